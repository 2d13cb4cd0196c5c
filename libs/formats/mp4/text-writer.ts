import { uint16, uint32 } from '#libs/codecs/bytes';
import { type CaptionTrack, type Cue, plainText, screenChanges } from '#libs/media/cue';
import { threeLetters } from '#libs/media/language';
import { box, fullBox, zeros } from './box-writer.js';
import { writePlainFragment } from './fragment-writer.js';
import { EMPTY_TABLES, initSegmentOf, mediaBox, tkhd } from './movie-writer.js';

/** Text tracks count in milliseconds. */
export const TEXT_TIMESCALE = 1000;
/** A 3GPP sample gives its text's length in 16 bits, and a character takes three bytes at most. */
const MAX_TIMED_TEXT_LENGTH = 20_000;
/** More would cover the picture, and each sample repeats all that show. */
const MAX_CUES_AT_ONCE = 8;

/** ISO/IEC 14496-30, 7.5. */
export function writeWebVttInit(language: string): Buffer {
  const entry = box('wvtt', zeros(6), uint16(1), box('vttC', Buffer.from('WEBVTT')));
  return initSegmentOf([textTrak({ id: 1, language, durationMs: 0, handler: 'text', entry, tables: EMPTY_TABLES })]);
}

/**
 * 7.6: samples cover the whole stretch, and a new one starts wherever a cue starts or ends.
 * @param originMs is added to every time.
 */
export function writeWebVttFragment(cues: readonly Cue[], fromMs: number, toMs: number, originMs: number): Buffer {
  const edges = cues.flatMap(({ startMs, endMs }) => [startMs, endMs].map(Math.round));
  const starts = [...new Set([fromMs, ...edges.filter((ms) => ms > fromMs && ms < toMs)])].sort((a, b) => a - b);
  let [showing, next]: [Cue[], number] = [[], 0];
  const samples = starts.map((startMs, at) => {
    for (let cue; (cue = cues[next]) && Math.round(cue.startMs) <= startMs; next++) showing.push(cue);
    showing = showing.filter(({ endMs }) => Math.round(endMs) > startMs).slice(-MAX_CUES_AT_ONCE);
    const payload = showing.length > 0 ? Buffer.concat(showing.map(vttc)) : box('vtte');
    return { duration: (starts[at + 1] ?? toMs) - startMs, payload };
  });
  return writePlainFragment(samples, originMs + fromMs, originMs + fromMs + 1);
}

function vttc({ text, settings }: Cue): Buffer {
  return box('vttc', ...(settings ? [box('sttg', Buffer.from(settings))] : []), box('payl', Buffer.from(text)));
}

/** A track of 3GPP timed text (TS 26.245), in one chunk. */
export class TimedTextWriter {
  readonly data: Buffer;
  private readonly samples: { durationMs: number; payload: Buffer }[];

  /** @param durationMs the movie's, which the samples cover. */
  constructor(
    private readonly track: CaptionTrack,
    private readonly durationMs: number,
  ) {
    const changes = [{ timeMs: 0, text: '' }, ...screenChanges(track.cues)];
    const startOf = (at: number): number =>
      Math.min(Math.max(0, Math.round(changes[at]?.timeMs ?? Infinity)), durationMs);
    this.samples = changes
      .map((change, at) => {
        const text = Buffer.from(plainText(change).slice(0, MAX_TIMED_TEXT_LENGTH));
        return { durationMs: startOf(at + 1) - startOf(at), payload: Buffer.concat([uint16(text.length), text]) };
      })
      .filter((sample) => sample.durationMs > 0);
    this.data = Buffer.concat(this.samples.map(({ payload }) => payload));
  }

  /** @param offset of `data`, in the file. It doesn't change the box's length. */
  trak(id: number, offset: number): Buffer {
    const { samples, track, durationMs } = this;
    const count = uint32(samples.length);
    const tables = [
      fullBox('stts', {}, count, Buffer.concat(samples.flatMap((sample) => [uint32(1), uint32(sample.durationMs)]))),
      fullBox('stsc', {}, uint32(1), uint32(1), count, uint32(1)),
      fullBox('stsz', {}, zeros(4), count, Buffer.concat(samples.map(({ payload }) => uint32(payload.length)))),
      fullBox('stco', {}, uint32(1), uint32(offset)),
    ];
    return textTrak({ id, language: track.language, durationMs, handler: 'sbtl', entry: tx3g(), tables });
  }
}

/** 5.16: white on nothing, in the middle of the bottom. */
function tx3g(): Buffer {
  const [font, fontName] = [uint16(1), Buffer.from('Sans-Serif')];
  return box(
    'tx3g',
    zeros(6),
    uint16(1), // data_reference_index
    zeros(4), // displayFlags
    Buffer.from([1, -1]), // justification
    zeros(4), // background
    zeros(8), // default-text-box
    ...[zeros(4), font, Buffer.from([0, 18]), uint32(0xffff_ffff)], // default-style
    box('ftab', uint16(1), font, Buffer.from([fontName.length]), fontName),
  );
}

interface TextTrak {
  readonly id: number;
  readonly language: string;
  readonly durationMs: number;
  readonly handler: string;
  readonly entry: Buffer;
  readonly tables: readonly Buffer[];
}

function textTrak({ id, language, durationMs, handler, entry, tables }: TextTrak): Buffer {
  const media = mediaBox({
    ...{ handler, tables, timescale: TEXT_TIMESCALE, duration: durationMs },
    language: threeLetters(language),
    header: fullBox('nmhd', {}),
    entries: [entry],
  });
  return box('trak', tkhd({}, id, durationMs), media);
}
