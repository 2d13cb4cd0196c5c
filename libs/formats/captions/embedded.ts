import { PAIR_INTERVAL_MS, type TimedPair } from '#libs/codecs/cea608/cc-data';
import { Cea608Decoder } from '#libs/codecs/cea608/decoder';
import { type CaptionTrack, type Cue, cuesOf, type ScreenChange } from '#libs/media/cue';
import { LimitExceeded } from '#libs/media/errors';
import { languageTag } from '#libs/media/language';
import { type ByteSource, ReadAhead } from '#libs/media/stored/byte-source';
import { formatAt, type MediaIndex, shownSpanOf, type TextTrack } from '#libs/media/stored/media-index';
import type { SampleTable } from '#libs/media/stored/sample-table';
import { Box } from '../mp4/box-reader.js';
import { ChannelTracks } from './channel-tracks.js';
import { type Pause, Reading, trackOf } from './reading.js';
import { MAX_TEXT_DATA_BYTES, readTextData } from './text-data.js';
import { readTimedText } from './timed-text.js';

export interface EmbeddedTrack extends CaptionTrack {
  readonly format: TextTrack['codec'] | 'onTextData';
}

/** Samples of text lie either side by side or far apart. */
const READ_AHEAD_BYTES = 4096;
const MAX_SAMPLE_BYTES = MAX_TEXT_DATA_BYTES;
/** Of one track. Samples may share their bytes, so the file's size is no bound. */
const MAX_TRACK_BYTES = 16 * 1024 * 1024;
const MAX_LANGUAGES = 64;

/** The captions that a file has as tracks of their own: `tx3g` and `c608` in MP4, and `onTextData` in FLV. */
export async function readTextTracks(index: MediaIndex, source: ByteSource, pause: Pause): Promise<EmbeddedTrack[]> {
  const samplesOf = (table: SampleTable): AsyncGenerator<Sample> => readSamples(table, source, new Reading(pause));
  const found: EmbeddedTrack[] = [];
  for (const track of index.textTracks ?? []) {
    const read = await (track.codec === 'tx3g' ? readTx3g : readC608)(samplesOf(track.samples));
    for (const { label, cues } of read) {
      const tracks = trackOf(languageTag(track.language ?? ''), placed(cues, track), label);
      found.push(...tracks.map((each) => ({ ...each, format: track.codec })));
    }
  }
  const data = index.tracks.find(({ kind }) => kind === 'data');
  if (!data) return found;
  const changes = new Map<string, ScreenChange[]>();
  for await (const { bytes, startMs } of samplesOf(data.samples)) {
    const message = readTextData(formatAt(data, 0).unpack?.(bytes) ?? bytes);
    if (!message || (changes.size >= MAX_LANGUAGES && !changes.has(message.language))) continue;
    const ofLanguage = changes.get(message.language) ?? [];
    ofLanguage.push({ timeMs: Math.max(Math.round(startMs), 0), text: message.text });
    changes.set(message.language, ofLanguage);
  }
  const endMs = Math.round(shownSpanOf(index.tracks).endMs);
  const tracks = [...changes].flatMap(([language, each]) => trackOf(language, cuesOf(each, endMs)));
  return [...found, ...tracks.map((track) => ({ ...track, format: 'onTextData' as const }))];
}

interface Sample {
  readonly bytes: Buffer;
  readonly startMs: number;
  readonly endMs: number;
}

type Found = Pick<CaptionTrack, 'label' | 'cues'>;

async function* readSamples(samples: SampleTable, source: ByteSource, reading: Reading): AsyncGenerator<Sample> {
  const file = new ReadAhead(source, READ_AHEAD_BYTES);
  for (let index = 0, total = 0; index < samples.length; index++) {
    const size = samples.bytesBetween(index, index + 1);
    if (reading.isPauseDue(1 + (size >> 4))) await reading.pause();
    if (size > MAX_SAMPLE_BYTES) continue;
    if ((total += size) > MAX_TRACK_BYTES) {
      throw new LimitExceeded(`A track of text is past the limit of ${MAX_TRACK_BYTES} bytes.`);
    }
    const startMs = samples.toMs(samples.pts(index));
    const endMs = startMs + samples.toMs(samples.duration(index));
    yield { bytes: await file.read(samples.offset(index), size), startMs, endMs };
  }
}

async function readTx3g(samples: AsyncIterable<Sample>): Promise<Found[]> {
  const cues: Cue[] = [];
  for await (const { bytes, startMs, endMs } of samples) {
    const text = readTimedText(bytes);
    if (text) cues.push({ startMs, endMs, text });
  }
  return [{ cues }];
}

/** QuickTime's closed captions: `cdat` holds the first field's pairs, a frame apart, and `cdt2` the second's. */
async function readC608(samples: AsyncIterable<Sample>): Promise<Found[]> {
  const tracks = new ChannelTracks();
  const decoder = new Cea608Decoder(tracks.onChange);
  let lastEndMs = 0;
  for await (const { bytes, startMs, endMs } of samples) {
    const pairs: TimedPair[] = [];
    for (const { type, body } of new Box('c608', bytes).children.filter((box) => /^(cdat|cdt2)$/.test(box.type))) {
      const stepMs = Math.min(PAIR_INTERVAL_MS, (endMs - startMs) / (body.length >> 1));
      for (let at = 0; at + 2 <= body.length; at += 2) {
        pairs.push({
          timeMs: startMs + (at / 2) * stepMs,
          field: type === 'cdat' ? 1 : 2,
          bytes: body.readUInt16BE(at),
        });
      }
    }
    for (const pair of pairs.sort((a, b) => a.timeMs - b.timeMs)) decoder.push(pair.timeMs, pair);
    lastEndMs = endMs;
  }
  decoder.flush();
  return tracks.finish(lastEndMs);
}

/** From the track's own times to the presentation's. */
function placed(cues: readonly Cue[], { stretches }: TextTrack): Cue[] {
  return stretches.flatMap(({ fromMs, toMs, shiftMs }) =>
    cues.flatMap((cue) => {
      const startMs = Math.max(Math.round(Math.max(cue.startMs, fromMs) + shiftMs), 0);
      const endMs = Math.round(Math.min(cue.endMs, toMs) + shiftMs);
      return endMs > startMs ? [{ ...cue, startMs, endMs }] : [];
    }),
  );
}
