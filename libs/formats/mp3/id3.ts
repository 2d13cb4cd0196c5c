import type { Metadata } from '#libs/media/track';

export const ID3V2_HEADER_BYTES = 10;
export const ID3V1_BYTES = 128;
const MAX_TEXT_LENGTH = 1024;

/** The names that Flash's `onId3` gives, by the frame ids of versions 2.3 and 2.4, and of 2.2. */
const NAMES = new Map(
  Object.entries({
    songtitle: ['TIT2', 'TT2'],
    artist: ['TPE1', 'TP1'],
    album: ['TALB', 'TAL'],
    year: ['TYER', 'TDRC', 'TYE'],
    track: ['TRCK', 'TRK'],
    genre: ['TCON', 'TCO'],
    comment: ['COMM', 'COM'],
  }).flatMap(([name, ids]) => ids.map((id) => [id, name] as const)),
);

/** ID3v2.4 structure, 3.1: the length of the tag that these bytes open, or 0. */
export function id3v2Bytes(header: Buffer): number {
  if (header.length < ID3V2_HEADER_BYTES || header.toString('latin1', 0, 3) !== 'ID3') return 0;
  const hasFooter = (header.readUInt8(5) & 0x10) !== 0;
  return ID3V2_HEADER_BYTES * (hasFooter ? 2 : 1) + syncSafe(header, 6);
}

/** The text frames of a tag, or of as much of it as is given. */
export function readId3v2(tag: Buffer): Metadata {
  const [version, flags] = [tag.readUInt8(3), tag.readUInt8(5)];
  const whole = tag.subarray(ID3V2_HEADER_BYTES);
  const frames = flags & 0x80 && version < 4 ? resynchronise(whole) : whole;
  const [idBytes, headerBytes] = version === 2 ? [3, 6] : [4, 10];
  const sizeAt = (at: number): number => (version === 4 ? syncSafe(frames, at) : frames.readUIntBE(at, idBytes));
  const found: Record<string, string> = {};
  let at = flags & 0x40 && frames.length >= 4 ? sizeAt(0) + (version === 4 ? 0 : 4) : 0;
  while (at + headerBytes < frames.length && frames[at] !== 0) {
    const name = NAMES.get(frames.toString('latin1', at, at + idBytes));
    const format = version === 2 ? 0 : frames.readUInt8(at + 9);
    let body = frames.subarray(at + headerBytes, (at += headerBytes + sizeAt(at + idBytes)));
    const isCompressedOrEncrypted = (format & (version === 4 ? 0x0c : 0xc0)) !== 0;
    if (name === undefined || isCompressedOrEncrypted) continue;
    if (version === 4) body = (format & 2 ? resynchronise(body) : body).subarray(format & 1 ? 4 : 0);
    // A comment has a language and a description before its text.
    const texts = decode(body[0] ?? 0, body.subarray(name === 'comment' ? 4 : 1)).split('\0');
    const text = clean(texts[name === 'comment' ? 1 : 0]);
    if (text) found[name] ??= text;
  }
  return found;
}

/** Undefined unless these, the file's last bytes, are a tag. */
export function readId3v1(bytes: Buffer): Metadata | undefined {
  if (bytes.length !== ID3V1_BYTES || bytes.toString('latin1', 0, 3) !== 'TAG') return undefined;
  const text = (at: number, length: number): string => clean(bytes.toString('latin1', at, at + length).split('\0')[0]);
  const fields = {
    songtitle: text(3, 30),
    artist: text(33, 30),
    album: text(63, 30),
    year: text(93, 4),
    comment: text(97, 30),
    track: bytes[125] === 0 && bytes[126] ? String(bytes[126]) : '',
  };
  return Object.fromEntries(Object.entries(fields).filter(([, value]) => value !== ''));
}

function syncSafe(bytes: Buffer, at: number): number {
  return bytes.subarray(at, at + 4).reduce((value, byte) => value * 128 + (byte & 0x7f), 0);
}

/** 6.1: drops the zero that was put after each 0xff. */
function resynchronise(bytes: Buffer): Buffer {
  return Buffer.from(bytes.filter((byte, at) => byte !== 0 || bytes[at - 1] !== 0xff));
}

function decode(encoding: number, bytes: Buffer): string {
  if (encoding === 0 || encoding === 3) return bytes.toString(encoding === 0 ? 'latin1' : 'utf8');
  const isBigEndian = encoding === 2 || bytes[0] === 0xfe;
  return new TextDecoder(isBigEndian ? 'utf-16be' : 'utf-16le').decode(bytes);
}

function clean(text = ''): string {
  return text.slice(0, MAX_TEXT_LENGTH).trim();
}
