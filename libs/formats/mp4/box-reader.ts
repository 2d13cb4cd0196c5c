import { ByteReader } from '#libs/codecs/byte-reader';
import { MalformedInput } from '#libs/media/errors';

export interface BoxHeader {
  readonly type: string;
  /** With the header. 0 for a box that runs to the end of the file. */
  readonly size: number;
  readonly headerBytes: number;
}

export const LONGEST_HEADER_BYTES = 16;
/** Far above the tracks of a film, or the runs of a fragment. */
const MAX_CHILDREN = 65_536;

/** ISO/IEC 14496-12, 4.2. Undefined where the bytes end first. */
export function readBoxHeader(bytes: Buffer, at = 0): BoxHeader | undefined {
  if (at + 8 > bytes.length) return undefined;
  const [size, type] = [bytes.readUInt32BE(at), bytes.toString('latin1', at + 4, at + 8)];
  if (size !== 1) return { type, size, headerBytes: 8 };
  return at + 16 > bytes.length ? undefined : { type, size: Number(bytes.readBigUInt64BE(at + 8)), headerBytes: 16 };
}

/** A box that is in memory. */
export class Box {
  private known: Box[] | undefined;

  constructor(
    readonly type: string,
    readonly body: Buffer,
  ) {}

  /** Whatever follows the last whole box is passed over: QuickTime ends its lists with zeros. */
  get children(): Box[] {
    if (this.known) return this.known;
    const children: Box[] = (this.known = []);
    for (let at = 0, header; children.length < MAX_CHILDREN && (header = readBoxHeader(this.body, at));) {
      if (header.size < header.headerBytes || at + header.size > this.body.length) break;
      children.push(new Box(header.type, this.body.subarray(at + header.headerBytes, (at += header.size))));
    }
    return children;
  }

  /** For a box whose children come after some fields. */
  after(bytes: number): Box {
    return new Box(this.type, this.body.subarray(bytes));
  }

  all(type: string): Box[] {
    return this.children.filter((child) => child.type === type);
  }

  find(type: string, ...deeper: string[]): Box | undefined {
    const child = this.children.find((each) => each.type === type);
    const [next, ...rest] = deeper;
    return next === undefined ? child : child?.find(next, ...rest);
  }

  need(type: string, ...deeper: string[]): Box {
    const found = this.find(type, ...deeper);
    if (!found) throw new MalformedInput(`Its index is damaged: it lacks a whole ${deeper.at(-1) ?? type} box.`);
    return found;
  }

  /** Opens a FullBox. */
  fields(): { version: number; flags: number; reader: ByteReader } {
    const reader = new ByteReader(this.body, `${this.type} box`);
    return { version: reader.uint(1), flags: reader.uint(3), reader };
  }
}

/** A field of 32 bits in version 0 of its box, and 64 in version 1. */
export function readWide(reader: ByteReader, version: number, isSigned = false): number {
  const first = isSigned ? reader.int(4) : reader.uint(4);
  return version === 1 ? first * 2 ** 32 + reader.uint(4) : first;
}
