import type { Frame } from '#libs/media/frame';
import type { StreamDescription } from '#libs/media/track';

/** The first place in a batch at which a viewer can start. */
export interface JoinPoint {
  readonly offset: number;
  readonly frame: Frame;
  readonly description: StreamDescription;
}

/** What has been serialised since the last flush. */
export class Batch {
  readonly startedAtMs = performance.now();
  bytes = 0;
  joinPoint: JoinPoint | undefined;
  private readonly parts: Buffer[] = [];

  add(parts: readonly Buffer[]): void {
    for (const part of parts) {
      this.parts.push(part);
      this.bytes += part.length;
    }
  }

  toBuffer(): Buffer {
    return Buffer.concat(this.parts, this.bytes);
  }
}
