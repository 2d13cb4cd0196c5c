/** What a viewer's bytes are written to. A TCP socket is one. */
export interface Outlet {
  /** The bytes that have not left the process. */
  readonly writableLength: number;
  readonly destroyed: boolean;
  write(bytes: Buffer): void;
  /** Writes between these two may leave together. */
  cork?(): void;
  uncork?(): void;
  /** Gives up on a receiver that takes nothing. */
  resetAndDestroy(): void;
}
