import { decodeTimeMs, type Frame, presentationTimeMs } from '#libs/media/frame';
import { type CcPair, readCcPairs } from './cc-data.js';
import { Cea608Decoder, type OnScreenChange } from './decoder.js';

/** With signed offsets a frame may be shown before its decode time. This allows for the first such frame. */
const MIN_LEAD_MS = 200;
const MAX_LEAD_MS = 2000;
/** Several times the deepest reordering. Bounds what wrong times can make wait. */
const MAX_WAITING_FRAMES = 128;

/** Decodes the CEA-608 in video frames that come in decode order. The bytes only make sense in presentation order. */
export class VideoCaptions {
  private readonly decoder: Cea608Decoder;
  private readonly waiting: { timeMs: number; pairs: readonly CcPair[] }[] = [];
  private leadMs = MIN_LEAD_MS;

  constructor(onChange: OnScreenChange) {
    this.decoder = new Cea608Decoder(onChange);
  }

  /** No change that is still to be reported is earlier than this. */
  get settledMs(): number {
    return this.decoder.settledMs;
  }

  push(frame: Frame): void {
    if (frame.track.kind !== 'video') return;
    const [timeMs, decodeMs] = [presentationTimeMs(frame), decodeTimeMs(frame)];
    this.leadMs = Math.min(Math.max(this.leadMs, decodeMs - timeMs), MAX_LEAD_MS);
    const pairs = readCcPairs(frame);
    if (pairs.length > 0) {
      this.waiting.splice(this.waiting.findLastIndex((other) => other.timeMs <= timeMs) + 1, 0, { timeMs, pairs });
    }
    this.release(decodeMs - this.leadMs);
    this.decoder.advance(decodeMs - this.leadMs);
  }

  flush(): void {
    this.release(Infinity);
    this.decoder.flush();
  }

  private release(untilMs: number): void {
    for (let next = this.waiting[0]; next; next = this.waiting[0]) {
      if (next.timeMs > untilMs && this.waiting.length <= MAX_WAITING_FRAMES) return;
      this.waiting.shift();
      for (const pair of next.pairs) this.decoder.push(next.timeMs, pair);
    }
  }
}
