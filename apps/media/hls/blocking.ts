import { Refusal } from '../gate/refusal.js';
import type { Member } from '../segments/programme.js';
import type { Reel } from '../segments/reel.js';

/** draft-pantos-hls-rfc8216bis, 6.2.5.2: a request waits three target durations, for at most two segments ahead. */
const [WAIT_TARGETS, MAX_SEGMENTS_AHEAD] = [3, 2];

export function newestPart({ live, segments }: Reel): { sequence: number; part: number } {
  if (live?.openParts.length) return { sequence: live.nextSequence, part: live.openParts.length - 1 };
  const last = segments.at(-1);
  return { sequence: last?.sequence ?? 0, part: Math.max(0, (last?.parts.length ?? 0) - 1) };
}

/** Blocking playlist reload. Returns whether the request asked for it. */
export async function awaitPlaylist({ reel, offsets }: Member, query: URLSearchParams): Promise<boolean> {
  const [msn, partText] = [query.get('_HLS_msn'), query.get('_HLS_part')];
  const { live } = reel;
  if (!live?.partMs || live.hasEnded || (msn === null && partText === null)) return false;
  if (!/^\d{1,15}$/.test(msn ?? '') || !/^\d{1,6}$/.test(partText ?? '0')) {
    throw new Refusal('badName', '_HLS_msn must be a whole number, and so must _HLS_part, which needs it.');
  }
  const [sequence, part] = [Number(msn) - (offsets?.sequence ?? 0), Number(partText ?? Infinity)];
  if (sequence >= live.nextSequence + MAX_SEGMENTS_AHEAD) {
    throw new Refusal('badName', `_HLS_msn is more than ${MAX_SEGMENTS_AHEAD} segments ahead of the playlist.`);
  }
  const isThere = (): boolean => {
    if (sequence >= live.nextSequence) return sequence === live.nextSequence && part < live.openParts.length;
    // A part past its segment's last means the first of the next.
    const meansNext = partText !== null && part >= (reel.find(sequence)?.parts.length ?? Infinity);
    return !meansNext || newestPart(reel).sequence > sequence;
  };
  await live.until(isThere, WAIT_TARGETS * reel.targetSeconds * 1000);
  if (isThere() || reel.live?.hasEnded) return true;
  throw new Refusal('unavailable', 'The encoder has sent nothing new for three target durations.');
}

export async function awaitHintedPart(reel: Reel, sequence: number, part: number): Promise<void> {
  const { live } = reel;
  if (live?.partMs && sequence === live.nextSequence && part === live.openParts.length) {
    const isMade = (): boolean => sequence < live.nextSequence || part < live.openParts.length;
    await live.until(isMade, WAIT_TARGETS * reel.targetSeconds * 1000);
  }
}
