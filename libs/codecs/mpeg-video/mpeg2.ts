import { MalformedInput } from '#libs/media/errors';
import { BitReader } from '../bit-reader.js';
import { pixelAspectOf } from '../picture-shape.js';
import {
  type MpegSyntax,
  type PictureHeader,
  type Sequence,
  sequenceOf,
  type Unit,
  unitsOf,
  unstuffed,
} from './syntax.js';

/** ITU-T H.262, tables 6-1 and 6-2. */
const Code = { picture: 0x00, lastSlice: 0xaf, sequence: 0xb3, extension: 0xb5, group: 0xb8 } as const;
const Extension = { sequence: 1, display: 2, pictureCoding: 8 } as const;
/** Table 6-4. */
const FRAME_RATES = [undefined, 24_000 / 1001, 24, 25, 30_000 / 1001, 30, 50, 60_000 / 1001, 60];
/** Table 6-3: of the whole picture. */
const DISPLAY_ASPECTS = [undefined, undefined, [4, 3], [16, 9], [221, 100]] as const;
/** ISO/IEC 11172-2, 2.4.3.2: a pixel's height over its width. */
const MPEG1_PIXEL_HEIGHTS = [
  1, 1, 0.6735, 0.7031, 0.7615, 0.8055, 0.8437, 0.8935, 0.9157, 0.9815, 1.0255, 1.0695, 1.095, 1.1575, 1.2015,
];
const PICTURE_TYPES = [undefined, 'I', 'P', 'B'] as const;
const FRAME_PICTURE = 3;
const TEMPORAL_PERIOD = 1024;
/** With both of its matrices. No extension of it is longer. */
const LONGEST_HEADER_BYTES = 140;

/** ITU-T H.262, and MPEG-1, which is the same without extensions. */
export class Mpeg2Syntax implements MpegSyntax {
  readonly codec = 'mpeg2';
  readonly pictureCode = Code.picture;
  private known: { sequence: Sequence; frameMs: number } | undefined;
  /** In frames, in the order of showing: where the present group starts, and the latest frame so far. */
  private groupStart = 0;
  private latest = -1;

  endsPicture(code: number): boolean {
    return code === Code.picture || code === Code.sequence || code === Code.group;
  }

  read(bytes: Buffer): PictureHeader | undefined {
    const units = headersOf(bytes);
    const find = (code: number): Unit | undefined => units.find((unit) => unit.code === code);
    const [sequence, group, picture] = [find(Code.sequence), find(Code.group), find(Code.picture)];
    if (sequence)
      this.known = readSequence(
        sequence,
        extensionOf(units, Extension.sequence),
        extensionOf(units, Extension.display),
      );
    if (!picture || !this.known) return undefined;

    // 6.2.3.
    const reader = new BitReader(picture.body, 'MPEG-2 picture header');
    const [temporalReference, type] = [reader.bits(10), PICTURE_TYPES[reader.bits(3)]];
    if (!type) throw new MalformedInput('An MPEG-2 picture is of no known type.');
    if (group) this.groupStart = this.latest + 1;
    const counted = this.groupStart + temporalReference;
    const place = counted + TEMPORAL_PERIOD * Math.round((this.latest - counted) / TEMPORAL_PERIOD);
    this.latest = Math.max(this.latest, place);
    const structure = extensionOf(units, Extension.pictureCoding)?.body[2] ?? FRAME_PICTURE;
    return {
      type,
      clockMs: place * this.known.frameMs,
      sequence: this.known.sequence,
      bringsSequence: sequence !== undefined,
      isClosed: ((group?.body[3] ?? 0) & 0x40) !== 0,
      isField: (structure & 3) !== FRAME_PICTURE,
    };
  }
}

/** All that comes before the first slice. */
function headersOf(bytes: Buffer): Unit[] {
  const units: Unit[] = [];
  for (const unit of unitsOf(bytes)) {
    if (unit.code > Code.picture && unit.code <= Code.lastSlice) break;
    units.push(unit);
  }
  return units;
}

function extensionOf(units: readonly Unit[], id: number): Unit | undefined {
  return units.find(({ code, body }) => code === Code.extension && (body[0] ?? 0) >> 4 === id);
}

/** 6.2.2.1 and 6.2.2.3. */
function readSequence(
  header: Unit,
  extension: Unit | undefined,
  display: Unit | undefined,
): { sequence: Sequence; frameMs: number } {
  const reader = new BitReader(header.body, 'MPEG-2 sequence header');
  let [width, height] = [reader.bits(12), reader.bits(12)];
  const aspectCode = reader.bits(4);
  let frameRate = FRAME_RATES[reader.bits(4)] ?? 25;
  let isLowDelay = false;
  if (extension) {
    const more = new BitReader(extension.body, 'MPEG-2 sequence extension');
    more.skip(4 + 8 + 1 + 2); // its id, profile and level, progressive_sequence, chroma_format
    width += more.bits(2) << 12;
    height += more.bits(2) << 12;
    more.skip(12 + 1 + 8); // bit rate, marker, buffer size
    isLowDelay = more.flag();
    frameRate *= (more.bits(2) + 1) / (more.bits(5) + 1);
  }
  const pixelAspect = extension
    ? pixelAspectFor(aspectCode, [width, height], display && readDisplaySize(display))
    : pixelAspectOf(1, MPEG1_PIXEL_HEIGHTS[aspectCode] ?? 1);
  const headers = [header, extension, display].flatMap((unit) => (unit ? unstuffed(unit, LONGEST_HEADER_BYTES) : []));
  return { sequence: sequenceOf(headers, { width, height, pixelAspect }, !isLowDelay), frameMs: 1000 / frameRate };
}

type Size = readonly [width: number, height: number];

/** 6.2.2.4. */
function readDisplaySize({ body }: Unit): Size {
  const reader = new BitReader(body, 'MPEG-2 display extension');
  reader.skip(4 + 3); // its id, video_format
  if (reader.flag()) reader.skip(24); // colour
  const width = reader.bits(14);
  reader.skip(1);
  return [width, reader.bits(14)];
}

/**
 * By 6.3.3 the aspect is that of the display size. Many encoders mean the whole picture all the same, so the display
 * size counts only where it leaves that 4:3 or 16:9.
 */
function pixelAspectFor(code: number, coded: Size, display: Size = coded): number | undefined {
  const aspect = DISPLAY_ASPECTS[code];
  if (!aspect) return undefined;
  const pixelOf = ([width, height]: Size): Size => [aspect[0] * height, aspect[1] * width];
  const pixel = pixelOf(display);
  const [across, down] = [pixel[0] * coded[0], pixel[1] * coded[1]];
  const isUsual = across > 0 && (3 * across === 4 * down || 9 * across === 16 * down);
  return pixelAspectOf(...(isUsual ? pixel : pixelOf(coded)));
}
