import { MAX_FRAME_BYTES } from '#libs/media/frame';
import { START_CODE } from '../nal/nal-units.js';
import { CODE_BYTES, type MpegSyntax } from './syntax.js';

const EMPTY = Buffer.alloc(0);
/** Two fields and a sequence header must fit one frame. */
const MAX_PICTURE_BYTES = MAX_FRAME_BYTES / 4;
/** What a part costs beyond its bytes, so that a picture of a million tiny parts is past the limit too. */
const PART_COST_BYTES = 64;
/** Far above the slices of the largest picture, which has 8,160 macroblocks. */
const MAX_START_CODES = 65_536;

export interface PictureListener<Stamp> {
  /** With the headers that lead up to it. */
  onPicture(bytes: Buffer, stamp: Stamp | undefined): void;
  onOverflow(): void;
}

/** Finds the pictures in bytes that may be cut anywhere. Each is whole once the next begins. */
export class PictureCutter<Stamp> {
  private open: { parts: Buffer[]; cost: number; codes: number; hasPicture: boolean; stamp?: Stamp } | undefined;
  /** The last few bytes, in which a start code may have begun. */
  private tail: Buffer = EMPTY;
  /** Of each of those bytes, unless a picture has taken it. */
  private tailStamps: (Stamp | undefined)[] = [];

  constructor(
    private readonly syntax: MpegSyntax,
    private readonly listener: PictureListener<Stamp>,
  ) {}

  /** @param given is for the first picture whose start code begins in `data` (ISO/IEC 13818-1, 2.4.3.7). */
  push(data: Buffer, given: Stamp | undefined): void {
    const carried = this.tail.length;
    const bytes = Buffer.concat([this.tail, data]);
    let [from, scanned, stamp] = [0, 0, given];
    for (let at; (at = bytes.indexOf(START_CODE, scanned)) >= 0 && at + CODE_BYTES <= bytes.length;) {
      scanned = at + CODE_BYTES;
      const code = bytes.readUInt8(scanned - 1);
      if (this.syntax.endsPicture(code) && this.open?.hasPicture !== false) {
        this.add(bytes.subarray(from, (from = at)));
        this.finish();
        this.open = { parts: [], cost: 0, codes: 0, hasPicture: false };
      }
      if (!this.open) continue;
      if (code === this.syntax.pictureCode) {
        this.open.hasPicture = true;
        if (at < carried) this.open.stamp = this.tailStamps[at];
        else [this.open.stamp, stamp] = [stamp, undefined];
      }
      this.open.codes++;
    }
    const end = Math.max(scanned, bytes.length - (CODE_BYTES - 1));
    this.add(bytes.subarray(from, end));
    this.tail = bytes.subarray(end);
    this.tailStamps = Array.from(this.tail, (_, at) => (end + at < carried ? this.tailStamps[end + at] : stamp));
  }

  /** Bytes are missing before the next. */
  lose(): void {
    [this.open, this.tail] = [undefined, EMPTY];
  }

  /** Takes the last picture to be whole. */
  flush(): void {
    if (!this.open?.hasPicture) return;
    this.add(this.tail);
    this.tail = EMPTY;
    this.finish();
  }

  private add(part: Buffer): void {
    const { open } = this;
    if (!open) return;
    open.parts.push(part);
    open.cost += part.length + PART_COST_BYTES;
    if (open.cost <= MAX_PICTURE_BYTES && open.codes <= MAX_START_CODES) return;
    this.open = undefined;
    this.listener.onOverflow();
  }

  private finish(): void {
    const { open } = this;
    this.open = undefined;
    if (open) this.listener.onPicture(Buffer.concat(open.parts), open.stamp);
  }
}
