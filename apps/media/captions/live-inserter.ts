import { type CcPair, type Channel, readCcPairs, withCcPairs } from '#libs/codecs/cea608/cc-data';
import { encodeCaption } from '#libs/codecs/cea608/encoder';
import { plainText, type ScreenChange } from '#libs/media/cue';
import { type Frame, presentationTimeMs } from '#libs/media/frame';

/** What one cc_data holds. At line 21's own rate, a live caption of two rows would be over a second late. */
const PAIRS_PER_PICTURE = 31;
/** For each channel. Captions that come faster than they can be sent are dropped from the oldest on. */
const MAX_WAITING = 8;

/** Writes one publisher's captions into its pictures as CEA-608, unless those bring their own. */
export class LiveInserter {
  hasFoundOwn = false;
  private readonly waiting = new Map<Channel, { timeMs: number; pairs: CcPair[] }[]>();
  private lastCarrierMs = -Infinity;

  add(channel: Channel, change: ScreenChange): void {
    const queue = this.waiting.get(channel) ?? [];
    this.waiting.set(channel, queue);
    // The first may be half sent.
    if (queue.push({ timeMs: change.timeMs, pairs: encodeCaption(plainText(change), channel) }) > MAX_WAITING)
      queue.splice(1, 1);
  }

  /** Takes pictures in decoding order. Each carrier is also shown after the last, so the pairs are in order either way. */
  pass(picture: Frame): Frame {
    this.hasFoundOwn ||= readCcPairs(picture).length > 0;
    const timeMs = presentationTimeMs(picture);
    if (this.hasFoundOwn || timeMs <= this.lastCarrierMs) return picture;
    const pairs: CcPair[] = [];
    for (const queue of this.waiting.values()) {
      const [next] = queue;
      if (!next || next.timeMs > timeMs) continue;
      pairs.push(...next.pairs.splice(0, PAIRS_PER_PICTURE - pairs.length));
      if (next.pairs.length === 0) queue.shift();
    }
    if (pairs.length === 0) return picture;
    this.lastCarrierMs = timeMs;
    return { ...picture, payload: withCcPairs(picture, pairs) };
  }
}
