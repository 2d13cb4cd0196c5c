import { MalformedInput } from '#libs/media/errors';
import { BitReader } from '../bit-reader.js';
import { indexBits } from '../nal/rbsp-reader.js';
import { pixelAspectOf, pixelAspectOfCode } from '../picture-shape.js';
import { type MpegSyntax, type PictureHeader, type Sequence, sequenceOf, unitsOf } from './syntax.js';

/** ISO/IEC 14496-2, table 6-3. Below the first layer are the video objects. */
const Code = {
  firstLayer: 0x20,
  lastLayer: 0x2f,
  sequence: 0xb0,
  userData: 0xb2,
  group: 0xb3,
  object: 0xb5,
  picture: 0xb6,
} as const;
/** The last is a sprite picture, which is predicted like a P. */
const PICTURE_TYPES = ['I', 'P', 'B', 'P'] as const;
const [SIMPLE_OBJECT, RECTANGULAR, EXTENDED_ASPECT] = [1, 0, 15];
/** Enough for an encoder's name, by which decoders know its faults. */
const MAX_USER_DATA_BYTES = 128;

interface Layer {
  readonly sequence: Sequence;
  readonly ticksPerSecond: number;
}

/** MPEG-4 Part 2. */
export class Mpeg4Syntax implements MpegSyntax {
  readonly codec = 'mpeg4';
  readonly pictureCode = Code.picture;
  private layer: Layer | undefined;
  /** The whole seconds of the last two pictures that others are predicted from. A B picture counts from the earlier. */
  private seconds = 0;
  private earlierSeconds = 0;

  endsPicture(code: number): boolean {
    return code === Code.picture || code === Code.group || isConfiguration(code);
  }

  read(bytes: Buffer): PictureHeader | undefined {
    const headers: Buffer[] = [];
    let layer: Buffer | undefined, group: Buffer | undefined, picture: Buffer | undefined;
    for (const { code, bytes: unit, body } of unitsOf(bytes)) {
      if (code === Code.picture) picture ??= body;
      else if (code === Code.group) group = body;
      else if (code >= Code.firstLayer && code <= Code.lastLayer) layer ??= body;
      const isKept = isConfiguration(code) || (code === Code.userData && unit.length <= MAX_USER_DATA_BYTES);
      if (isKept && !group && !picture) headers.push(unit);
    }
    if (layer) this.layer = readLayer(layer, headers);
    if (!picture || !this.layer) return undefined;
    const isClosed = group !== undefined && this.readGroup(group);
    const { sequence, ticksPerSecond } = this.layer;
    return {
      ...this.readPicture(picture, ticksPerSecond),
      sequence,
      bringsSequence: layer !== undefined,
      isClosed,
      isField: false,
    };
  }

  /** 6.2.4. Returns closed_gov. */
  private readGroup(body: Buffer): boolean {
    const reader = new BitReader(body, 'MPEG-4 group header');
    const minutes = 60 * reader.bits(5) + reader.bits(6);
    reader.skip(1);
    this.seconds = 60 * minutes + reader.bits(6);
    return reader.flag();
  }

  /** 6.2.5. */
  private readPicture(body: Buffer, ticksPerSecond: number): Pick<PictureHeader, 'type' | 'clockMs'> {
    const reader = new BitReader(body, 'MPEG-4 picture header');
    const type = PICTURE_TYPES[reader.bits(2)] ?? 'P';
    let seconds = type === 'B' ? this.earlierSeconds : this.seconds;
    while (reader.flag()) seconds++; // modulo_time_base
    if (type !== 'B') [this.earlierSeconds, this.seconds] = [this.seconds, seconds];
    reader.skip(1);
    const clockMs = 1000 * (seconds + reader.bits(tickBits(ticksPerSecond)) / ticksPerSecond);
    reader.skip(1);
    // One that isn't coded repeats the picture before, so no decoder can start with it.
    const isCoded = reader.flag();
    return { type: type === 'I' && !isCoded ? 'P' : type, clockMs };
  }
}

function isConfiguration(code: number): boolean {
  return code <= Code.lastLayer || code === Code.sequence || code === Code.object;
}

function tickBits(ticksPerSecond: number): number {
  return Math.max(1, indexBits(ticksPerSecond));
}

/** 6.2.3, as far as the picture's size. */
function readLayer(body: Buffer, headers: readonly Buffer[]): Layer {
  const reader = new BitReader(body, 'MPEG-4 video object layer');
  reader.skip(1); // random_accessible_vol
  let mayReorder = reader.bits(8) !== SIMPLE_OBJECT;
  if (reader.flag()) reader.skip(4 + 3); // version, priority
  const aspectCode = reader.bits(4);
  const pixelAspect =
    aspectCode === EXTENDED_ASPECT ? pixelAspectOf(reader.bits(8), reader.bits(8)) : pixelAspectOfCode(aspectCode);
  if (reader.flag()) {
    reader.skip(2); // chroma_format
    mayReorder = !reader.flag(); // low_delay
    if (reader.flag()) reader.skip(79); // vbv_parameters
  }
  if (reader.bits(2) !== RECTANGULAR) throw new MalformedInput('The MPEG-4 pictures are not rectangles.');
  reader.skip(1);
  const ticksPerSecond = reader.bits(16);
  if (ticksPerSecond === 0) throw new MalformedInput('The MPEG-4 video object layer has no clock rate.');
  reader.skip(1);
  if (reader.flag()) reader.skip(tickBits(ticksPerSecond)); // fixed_vop_time_increment
  reader.skip(1);
  const width = reader.bits(13);
  reader.skip(1);
  return { sequence: sequenceOf(headers, { width, height: reader.bits(13), pixelAspect }, mayReorder), ticksPerSecond };
}
