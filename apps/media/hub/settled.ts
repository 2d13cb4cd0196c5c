import { Waiters } from '#libs/runtime/waiters';
import type { LiveStream } from './live-stream.js';

/** A track that hasn't come after this much of the other is not waited for. MPEG-TS sends pictures up to 1 s ahead. */
const SECOND_TRACK_MS = 1200;
const WAIT_MS = 10_000;

/** For outputs that must list the tracks before they start. Resolves once those are known, or the stream is over. */
export async function whenSettled(stream: LiveStream): Promise<void> {
  const waiters = new Waiters();
  const check = (): void => waiters.check();
  const reader = { onFrame: check, onPause: check, onEnd: check };
  const isSettled = (): boolean => {
    const { description, publication, hasEnded } = stream;
    return hasEnded || !!(description.video && description.audio) || (publication?.spanMs ?? 0) >= SECOND_TRACK_MS;
  };
  stream.addReader(reader);
  await waiters.until(isSettled, WAIT_MS);
  stream.removeReader(reader);
}
