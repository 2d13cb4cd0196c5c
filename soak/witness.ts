import { type FlvTag, TagType } from '#libs/formats/flv/tag';
import type { MediaSink } from '#libs/media/source';
import { type Clip, FRAMES_PER_SECOND, frameSink, type Kind } from './clip.js';

const CODED_FRAME = 1;

/** Checks that what one viewer receives is the clip's frames, byte for byte, each once and in order. */
export class Witness {
  /** Each break in the order, and each frame that is not the clip's. */
  readonly faults: string[] = [];
  readonly sink: MediaSink = frameSink(({ payload }) => this.see(payload));
  /** Resolves when `seconds` of each track have come. */
  readonly satisfied: Promise<void>;
  private readonly seen = { video: 0, audio: 0 };
  private readonly last: Partial<Record<Kind, number>> = {};
  private onSatisfied: (() => void) | undefined;

  constructor(
    readonly clip: Clip,
    private kinds: readonly Kind[],
    readonly seconds: number,
  ) {
    this.satisfied = new Promise((resolve) => (this.onSatisfied = resolve));
  }

  get frames(): number {
    return this.seen.video + this.seen.audio;
  }

  see(payload: Buffer): void {
    const place = this.clip.placeOf(payload);
    if (place) this.count(place.kind, place.index);
    else this.faults.push(`A frame of ${payload.length} bytes is not the clip's.`);
  }

  seeTag(tag: FlvTag): void {
    for (const payload of payloadsOf(tag)) this.see(payload);
  }

  /** For a viewer that decodes pictures and nothing else. */
  seeDecoded(hash: string): void {
    this.kinds = ['video'];
    const index = this.clip.hashes.indexOf(hash);
    if (index >= 0) this.count('video', index);
    else this.faults.push("A decoded picture is not the clip's.");
  }

  private count(kind: Kind, index: number): void {
    const last = this.last[kind];
    if (last !== undefined && index !== (last + 1) % this.clip.countOf(kind))
      this.faults.push(`Frame ${index} of the ${kind} came after frame ${last}.`);
    this.last[kind] = index;
    this.seen[kind]++;
    if (this.kinds.every((each) => this.seen[each] >= this.seconds * FRAMES_PER_SECOND[each])) this.onSatisfied?.();
  }
}

/** The frame in a tag, if it has one: FLV 10.1, E.4.2.1 and E.4.3.1. */
export function payloadsOf({ type, body }: FlvTag): Buffer[] {
  const isMedia = type === TagType.video || type === TagType.audio;
  return isMedia && body[1] === CODED_FRAME ? [body.subarray(type === TagType.video ? 5 : 2)] : [];
}
