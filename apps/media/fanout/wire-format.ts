import { descriptionTags, fitsFlv, flvPartOf, frameTag } from '#libs/formats/flv/muxer';
import type { OutgoingTag } from '#libs/formats/flv/tag';
import { decodeTimeMs, type Frame } from '#libs/media/frame';
import type { StreamDescription } from '#libs/media/track';
import { isWithheld } from '../captions/caption-message.js';
import type { LiveStream } from '../hub/live-stream.js';
import { type Codecs, FLV_CODECS } from './codecs.js';

/** How a protocol puts a stream on a socket. Viewers whose formats have one `key` are sent the very same buffers. */
export interface WireFormat {
  readonly key: string;
  /** Sent when there has been nothing else to send for a while, where the protocol has such a thing. */
  readonly keepAlive?: Buffer;
  /** For a protocol that lists no tracks in advance, and so may find later that it cannot carry one. */
  readonly codecs?: Codecs;
  /** The bytes to go before and after each write of `length` bytes, where the protocol frames its writes. */
  envelope?(length: number): readonly [Buffer, Buffer];
  /** Sent once to each viewer, before all else. */
  opening?(description: StreamDescription): Buffer;
  /** Whether the stream has changed in a way that the protocol cannot tell. Its viewers are then let go. */
  isOutdated?(description: StreamDescription): boolean;
  /** Takes a viewer from what it knows of the stream, if anything, to what it needs for `frame`. */
  describe(next: StreamDescription, known: StreamDescription | undefined, frame: Frame): Buffer[];
  frame(frame: Frame): Buffer[];
}

/** The common part of the protocols that carry FLV tags, each in its own wrapping. */
export function flvTagFormat(key: string, wrap: (tag: OutgoingTag) => Buffer[]): WireFormat {
  return {
    key,
    codecs: FLV_CODECS,
    describe: (next, known, frame) =>
      descriptionTags(flvPartOf(next), known, Math.round(decodeTimeMs(frame))).flatMap(wrap),
    frame: (frame) => (fitsFlv(frame.track) && !isWithheld(frame) ? wrap(frameTag(frame)) : []),
  };
}

/**
 * For a format whose packets are numbered. A frame may be asked for twice, for a batch and for a backlog, and must get
 * the same numbers. The cached frames get theirs now, so that all are in order.
 */
export function writtenOnce<T extends object>({ cache }: LiveStream, write: (frame: Frame) => T): (frame: Frame) => T {
  const written = new WeakMap<Frame, T>();
  const once = (frame: Frame): T => {
    const known = written.get(frame) ?? write(frame);
    written.set(frame, known);
    return known;
  };
  cache.frames.forEach(once);
  return once;
}
