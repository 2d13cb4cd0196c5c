import { writeWebVtt } from '#libs/formats/captions/webvtt-writer';
import { writeWebVttFragment, writeWebVttInit } from '#libs/formats/mp4/text-writer';
import { TIME_ORIGIN_TICKS } from '#libs/formats/mpegts/muxer';
import { CLOCK_PERIOD, TS_TIMESCALE } from '#libs/formats/mpegts/pes';
import { UNKNOWN_LANGUAGE } from '#libs/media/language';
import { textSpanOf } from '../dash/timeline.js';
import { FMP4_ORIGIN_MS } from '../segments/containers.js';
import type { SegmentedFile } from '../segments/file-names.js';
import { findStretch } from '../segments/pieces.js';
import type { Subtitles } from './offer.js';

const TICKS_PER_MS = TS_TIMESCALE / 1000;

/** What a subtitle rendition's `init` or `media` file holds. Undefined where the reel has no such thing. */
export async function subtitleFile(subtitles: Subtitles, file: SegmentedFile): Promise<Buffer | undefined> {
  if (file.kind === 'init') return writeWebVttInit(subtitles.language ?? UNKNOWN_LANGUAGE);
  const { reel } = subtitles.member;
  const stretch = await findStretch(reel, file, undefined);
  if (!stretch) return undefined;
  const cues = await subtitles.cuesIn(stretch);
  const { fromMs, toMs } = textSpanOf(stretch);
  if (file.protocol === 'dash') return writeWebVttFragment(cues, fromMs, toMs, FMP4_ORIGIN_MS);

  const originTicks = file.container === 'fmp4' ? FMP4_ORIGIN_MS * TICKS_PER_MS : TIME_ORIGIN_TICKS;
  // A file's cue is repeated in each segment that it reaches. Under one map, players work out the very same time for it.
  const sharesMap = !reel.live && originTicks + toMs * TICKS_PER_MS < CLOCK_PERIOD;
  const localMs = sharesMap ? 0 : Math.max(0, fromMs);
  return Buffer.from(writeWebVtt(cues, { localMs, mpegTs: originTicks + localMs * TICKS_PER_MS }));
}
