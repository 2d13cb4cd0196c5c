import { MalformedInput } from '#libs/media/errors';
import { decodeTimeMs, type Frame, presentationTimeMs } from '#libs/media/frame';
import type { Footage } from '#libs/media/stored/footage';
import { captionFramesOf } from '../../captions/recorded.js';
import type { DvrSegment } from '../../dvr/dvr-segment.js';
import { readSegments } from '../../dvr/pages.js';
import type { Outcome, Plan } from '../messages.js';
import { writeDraft } from './draft.js';
import type { Work } from './work.js';

/** Writes a stretch of a DVR store as one MP4 file. */
export async function exportExcerpt(
  { store, fromSequence, toSequence, endMs, draft }: Extract<Plan, { type: 'export' }>,
  work: Work,
): Promise<Outcome> {
  const segments = (await readSegments(store)).filter(
    ({ sequence }) => sequence >= fromSequence && sequence < toSequence,
  );
  if (segments[0]?.sequence !== fromSequence) throw new MalformedInput('That stretch has left the DVR store.');
  const footage: Footage[] = [];
  for (const period of new Set(segments.map((segment) => segment.period))) {
    footage.push(
      await footageOf(
        segments.filter((segment) => segment.period === period),
        endMs,
      ),
    );
  }
  const bytes = segments.reduce((total, segment) => total + segment.bytes, 0);
  return {
    film: await writeDraft(
      { path: draft, format: 'mp4', footage, metadata: {}, bytes, modifiedAtMs: Date.now() },
      work,
    ),
  };
}

/** @param segments of one period. */
async function footageOf(segments: readonly DvrSegment[], endMs: number): Promise<Footage> {
  async function* slices(): AsyncGenerator<Frame[]> {
    let hasKeyFrame = false;
    for (const segment of segments) {
      const untilMs = segment.startMs + endMs - segment.positionMs;
      const { frames, timed } = await segment.content();
      yield [...frames, ...(timed?.captions.flatMap(captionFramesOf) ?? [])].filter(
        (frame) =>
          decodeTimeMs(frame) < untilMs && (frame.track.kind !== 'video' || (hasKeyFrame ||= frame.isKeyFrame)),
      );
    }
  }
  const opening = (await segments[0]?.content())?.frames ?? [];
  const starts = (['video', 'audio'] as const).flatMap((kind) => {
    const first = opening.find(({ track }) => track.kind === kind);
    return first ? [{ kind, decodeMs: decodeTimeMs(first), shownMs: presentationTimeMs(first) }] : [];
  });
  return { starts, slices };
}
