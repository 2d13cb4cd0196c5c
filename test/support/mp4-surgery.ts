import { closeSync, openSync, readFileSync, writeSync } from 'node:fs';

/** MP4 files of kinds that ffmpeg won't write, made from ones that it did. Each source has its index at the end. */
const CONTAINERS = ['moov', 'trak', 'mdia', 'minf', 'stbl'];

const u32 = (value: number) => Buffer.from([value >>> 24, value >> 16, value >> 8, value]);
const box = (type: string, body: Buffer) => Buffer.concat([u32(8 + body.length), Buffer.from(type), body]);

function* boxesOf(bytes: Buffer) {
  for (let at = 0; at < bytes.length; at += bytes.readUInt32BE(at)) {
    yield {
      at,
      type: bytes.toString('latin1', at + 4, at + 8),
      body: bytes.subarray(at + 8, at + bytes.readUInt32BE(at)),
    };
  }
}

function rewrite(bytes: Buffer, change: (type: string, body: Buffer) => Buffer | undefined) {
  return Buffer.concat(
    [...boxesOf(bytes)].map(
      ({ type, body }) => change(type, body) ?? box(type, CONTAINERS.includes(type) ? rewrite(body, change) : body),
    ),
  );
}

function table(body: Buffer, headBytes: number) {
  return Array.from({ length: (body.length - headBytes) / 4 }, (_, index) => body.readUInt32BE(headBytes + 4 * index));
}

/** The same media behind a hole of 4 GiB, which takes no disk. It has a 64-bit box size and 64-bit offsets. */
export function writeHuge(source: string, target: string) {
  const [file, hole] = [readFileSync(source), 2 ** 32];
  const boxes = [...boxesOf(file)];
  const [mdat, moov] = ['mdat', 'moov'].map((name) => boxes.find(({ type }) => type === name));
  const u64 = (value: number) => Buffer.concat([u32(Math.floor(value / hole)), u32(value % hole)]);
  const index = rewrite(file.subarray(moov.at), (type, body) =>
    type === 'stco'
      ? box('co64', Buffer.concat([body.subarray(0, 8), ...table(body, 8).map((at) => u64(at + hole))]))
      : undefined,
  );
  const descriptor = openSync(target, 'w');
  writeSync(
    descriptor,
    Buffer.concat([file.subarray(0, mdat.at), u32(1), Buffer.from('mdat'), u64(hole + 8 + mdat.body.length)]),
  );
  const rest = Buffer.concat([mdat.body, index]);
  writeSync(descriptor, rest, 0, rest.length, hole + mdat.at + 8);
  closeSync(descriptor);
}

/** A file with one track of H.264 in one chunk, with shorter NAL lengths. */
export function withNalLengths(source: string, lengthBytes: 1 | 2) {
  const file = readFileSync(source);
  const mdat = [...boxesOf(file)].find(({ type }) => type === 'mdat');
  const stsz = file.subarray(file.lastIndexOf('stsz') - 4);
  let at = 0;
  const samples = table(stsz.subarray(0, stsz.readUInt32BE()), 20).map((size) => {
    const units = [];
    for (const end = at + size; at < end; at += 4 + mdat.body.readUInt32BE(at)) {
      const length = mdat.body.readUInt32BE(at);
      if (length >= 256 ** lengthBytes) throw new Error(`A NAL unit of ${length} bytes does not fit.`);
      units.push(mdat.body.subarray(at + 4 - lengthBytes, at + 4 + length));
    }
    return Buffer.concat(units);
  });
  file[file.lastIndexOf('avcC') + 8] = 0xfc | (lengthBytes - 1);
  return rewrite(file, (type, body) => {
    if (type === 'mdat') return box(type, Buffer.concat(samples));
    return type === 'stsz'
      ? box(type, Buffer.concat([body.subarray(0, 12), ...samples.map(({ length }) => u32(length))]))
      : undefined;
  });
}
