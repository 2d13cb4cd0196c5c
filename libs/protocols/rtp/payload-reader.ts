import type { RtpPacket } from './packet.js';

/** Turns one track's packets into frames. It may keep views of them. Throws `MalformedInput` for a damaged one. */
export interface PayloadReader {
  /** Declares the track, where the SDP told enough. */
  start?(): void;
  /** @param timeMs the packet's timestamp, on the session's clock. */
  push(packet: RtpPacket, timeMs: number): void;
  /** Packets are missing before the next. */
  lose?(): void;
  /** Passes on what was waiting for the next packet. */
  flush?(): void;
}
