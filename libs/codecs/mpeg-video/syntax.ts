import { MalformedInput } from '#libs/media/errors';
import { totalLength } from '../bytes.js';
import { START_CODE } from '../nal/nal-units.js';
import type { PictureShape } from '../picture-shape.js';

/** Three bytes of prefix, and one that says what follows. */
export const CODE_BYTES = 4;
/** Real ones take 20 to 200 bytes, and each key frame is given a copy. */
const MAX_SEQUENCE_BYTES = 1024;

/** What holds for all pictures until the next sequence header. */
export interface Sequence {
  /** The headers as they were sent. */
  readonly config: Buffer;
  readonly shape: PictureShape;
  readonly mayReorder: boolean;
}

export interface PictureHeader {
  readonly type: 'I' | 'P' | 'B';
  /** When it is shown, by the bit stream's own count. Only the difference between two means anything. */
  readonly clockMs: number;
  readonly sequence: Sequence;
  readonly bringsSequence: boolean;
  /** Whether it opens a group whose first B pictures don't need the group before. */
  readonly isClosed: boolean;
  /** Whether it is half of a frame. */
  readonly isField: boolean;
}

/** Where MPEG-2 and MPEG-4 Part 2 differ. An instance follows one stream. */
export interface MpegSyntax {
  readonly codec: 'mpeg2' | 'mpeg4';
  readonly pictureCode: number;
  /** Whether this start code ends the picture before it. */
  endsPicture(code: number): boolean;
  /** Reads as far as the picture's header. Undefined without a picture, or before the first sequence header. */
  read(bytes: Buffer): PictureHeader | undefined;
}

export interface Unit {
  readonly code: number;
  /** With its start code. */
  readonly bytes: Buffer;
  readonly body: Buffer;
}

export function* unitsOf(bytes: Buffer): Generator<Unit> {
  for (let at = bytes.indexOf(START_CODE); at >= 0 && at + CODE_BYTES <= bytes.length;) {
    const next = bytes.indexOf(START_CODE, at + CODE_BYTES);
    const unit = bytes.subarray(at, next < 0 ? undefined : next);
    yield { code: unit.readUInt8(CODE_BYTES - 1), bytes: unit, body: unit.subarray(CODE_BYTES) };
    at = next;
  }
}

/** Throws for a sequence that no decoder could use. */
export function sequenceOf(headers: readonly Buffer[], shape: PictureShape, mayReorder: boolean): Sequence {
  if (shape.width === 0 || shape.height === 0) {
    throw new MalformedInput(`The sequence header gives a picture size of ${shape.width}x${shape.height}.`);
  }
  if (totalLength(headers) > MAX_SEQUENCE_BYTES) {
    throw new MalformedInput(`The sequence header is past the limit of ${MAX_SEQUENCE_BYTES} bytes.`);
  }
  return { config: Buffer.concat(headers), shape, mayReorder };
}

/** Without the zeros that a sender at a constant rate may fill in after a header of at most so many bytes. */
export function unstuffed({ bytes }: Unit, longestBytes: number): Buffer {
  return bytes.subarray(0, longestBytes);
}
