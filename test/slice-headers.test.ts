import { readFileSync, writeFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { NAL_CODECS } from '#libs/codecs/nal-codecs';
import { isSlice, splitByStartCodes } from '#libs/codecs/nal/nal-units';
import { GUESSED_HEADER_BYTES, SliceHeaders } from '#libs/codecs/nal/slice-headers';
import { ffmpeg, words } from './support/ffmpeg.js';
import { Process } from './support/processes.js';
import { scratchPath } from './support/scratch.js';

type Codec = 'h264' | 'hevc';

/** A name, the encoder's parameters, a field that ffmpeg must then find (`name` or `name=value`), a pixel format. */
const ENCODINGS = {
  h264: [
    ['CAVLC', 'cabac=0:bframes=0:weightp=0:8x8dct=0', 'entropy_coding_mode_flag=0'],
    ['B-pyramids and 16 references', 'bframes=3:b-adapt=0:b-pyramid=strict:ref=16', 'difference_of_pic_nums_minus1'],
    ['weights', 'weightp=2:ref=4', 'chroma_weight_l0'],
    ['weights without chroma', 'weightp=2:cabac=0', 'luma_weight_l0', 'gray'],
    ['interlace', 'interlaced=1:ref=3', 'delta_pic_order_cnt_bottom'],
    ['slices and no deblocking', 'slices=4:cabac=0:no-deblock=1', 'disable_deblocking_filter_idc=1'],
    ['4:4:4 and scaling lists', 'cqm=jvt:deblock=2,-1', 'chroma_format_idc=3', 'yuv444p'],
    ['10 bits and open GOPs', 'open-gop=1:b-adapt=0', 'recovery_frame_cnt', 'yuv422p10le'],
  ],
  hevc: [
    ['B-pyramids and open GOPs', 'bframes=4:b-adapt=0:ref=5:open-gop=1', 'nal_unit_type=21'],
    ['leading pictures', 'open-gop=0:radl=2:b-adapt=0:min-keyint=10', 'nal_unit_type=7'],
    ['weights', 'weightp=1:weightb=1:b-adapt=0:bframes=2', 'delta_chroma_weight_l1'],
    ['weights without chroma', 'weightp=1', 'delta_luma_weight_l0', 'gray'],
    ['wavefronts and slices', 'wpp=1:ctu=16:slices=2', 'entry_point_offset_minus1'],
    ['no filters', 'no-sao=1:no-deblock=1:no-temporal-mvp=1', 'pps_deblocking_filter_disabled_flag=1'],
    ['4:4:4 and scaling lists', 'scaling-list=default:tskip=1:deblock=2,-1', 'chroma_format_idc=3', 'yuv444p'],
    ['10 bits and sub-layers', 'temporal-layers=1:b-adapt=0', 'nuh_temporal_id_plus1=2', 'yuv420p10le'],
  ],
};

const encoded = new Map<string, Promise<Buffer[]>>();

/** The NAL units of a second of a test picture that fades in. */
function encode(codec: Codec, parameters = ENCODINGS[codec][0][1], pixels = 'yuv420p') {
  const encoder =
    codec === 'h264'
      ? words`-c:v libx264 -x264-params ${`threads=1:keyint=10:scenecut=0:${parameters}`}`
      : words`-c:v libx265 -preset veryfast -x265-params ${`log-level=none:pools=1:frame-threads=1:keyint=10:scenecut=0:${parameters}`}`;
  const args = words`-f lavfi -i testsrc2=s=136x100:r=25:d=1,fade=in:0:25 -pix_fmt ${pixels} ${encoder}`;
  const run = async (path: string) => {
    await ffmpeg([...args, path]).succeeded();
    return splitByStartCodes(readFileSync(path));
  };
  if (!encoded.has(`${args}`)) encoded.set(`${args}`, run(scratchPath(`clip.${codec}`)));
  return encoded.get(`${args}`);
}

/** How ffmpeg reads the units: the bit at which each slice header ends, and every field that it met. */
async function trace(codec: Codec, units: Buffer[]) {
  const path = scratchPath(`traced.${codec}`);
  writeFileSync(path, Buffer.concat(units.flatMap((unit) => [Buffer.from([0, 0, 0, 1]), unit])));
  const args = words`-nostdin -nostats -xerror -probesize 32 -f ${codec} -i ${path} -c copy -copyinkf -bsf:v trace_headers -f null -`;
  const tracer = new Process('ffmpeg', args);
  await tracer.succeeded();
  const [endBits, fields] = [[], new Set()];
  let isInSlice = false;
  for (const [, line] of tracer.stderr.matchAll(/^\[trace_headers @ \w+\] (.*)/gm)) {
    const [, position, name, bits, value] = /^(\d+) +(\w+)\S* +([01]+) = (-?\d+)/.exec(line) ?? [];
    if (name) {
      fields.add(name).add(`${name}=${value}`);
      if (isInSlice) endBits[endBits.length - 1] = +position + bits.length;
    } else if ((isInSlice = /^Slice (Segment )?Header/.test(line))) endBits.push(0);
  }
  return { endBits, fields };
}

/** ffmpeg counts bits without the emulation prevention bytes. */
function storedBytes(unit: Buffer, bits: number) {
  let bytes = Math.ceil(bits / 8);
  for (const { index } of unit.toString('latin1').matchAll(/\0\0\cC/g)) if (index + 2 < bytes) bytes++;
  return bytes;
}

const bareTrack = (codec, config = Buffer.alloc(0)) => ({ kind: 'video', codec, timescale: 90_000, config }) as const;
const slicesOf = (codec: Codec, units: Buffer[]) => units.filter((unit) => isSlice(NAL_CODECS[codec], unit));
const ofRole = (codec: Codec, units: Buffer[], role) => units.filter((unit) => NAL_CODECS[codec].roleOf(unit) === role);

function trackOf(codec: Codec, units: Buffer[]) {
  const [vps, sps, pps] = ['vps', 'sps', 'pps'].map((role) => ofRole(codec, units, role).slice(0, 1));
  return NAL_CODECS[codec].describe({ vps, sps, pps });
}

function measure(track, units: Buffer[]) {
  const headers = new SliceHeaders(track);
  return units.map((unit) => headers.clearBytes(unit));
}

/** Compares every unit, with the parameter sets taken from the stream. */
async function expectAsTraced(codec: Codec, units: Buffer[]) {
  const { endBits, fields } = await trace(codec, units);
  const slices = slicesOf(codec, units);
  expect(endBits).toHaveLength(slices.length);
  const sizes = slices.map((slice, index) => storedBytes(slice, endBits[index]));
  expect(measure(bareTrack(codec), units)).toEqual(units.map((unit) => sizes[slices.indexOf(unit)] ?? unit.length));
  return { slices, sizes, endBits, fields };
}

/** A NAL unit from its fields: `u3` is ue(v), `s-3` is se(v), `4:3` is 3 in four bits, `|` is byte_alignment. */
function write(text: string) {
  const golomb = (code: number) =>
    (code + 1).toString(2).replace(/^1(.*)/, (all, rest) => '0'.repeat(rest.length) + all);
  let bits = '';
  for (const field of `${text} |`.trim().split(/\s+/)) {
    const [width, value] = field.replace(/^[us]/, '').split(':').map(Number);
    if (field === '|') bits = `${bits}1`.padEnd(Math.ceil((bits.length + 1) / 8) * 8, '0');
    else if (field[0] === 'u') bits += golomb(width);
    else if (field[0] === 's') bits += golomb(width > 0 ? 2 * width - 1 : -2 * width);
    else bits += value === undefined ? field : value.toString(2).padStart(width, '0');
  }
  const bytes = [];
  for (const byte of bits.match(/.{8}/g).map((digits) => parseInt(digits, 2))) {
    if (byte <= 3 && bytes.at(-1) === 0 && bytes.at(-2) === 0) bytes.push(3);
    bytes.push(byte);
  }
  return Buffer.from(bytes);
}

const times = (count: number, text: string) => `${text} `.repeat(count);
/** Slice data. It is long enough to tell a guess from a whole unit, and its ones also serve as CABAC's alignment. */
const DATA = times(GUESSED_HEADER_BYTES + 8, '8:255');
/** Moving a header along bit by bit shows an error of one bit, which rounding up would hide. */
const SHIFTS = [0, 1, 2, 3, 4, 5, 6, 7];

/** 11 by 9 macroblocks. */
const h264Sps = ({ id = 0, profile = '8:88 8:0 8:30', chroma = '', frameBits = 4, order = 'u2', frames = '1' }) =>
  write(`8:103 ${profile} u${id} ${chroma} u${frameBits - 4} ${order} u16 0 u10 u8 ${frames} 1 0 0`);
const h264Pps = ({ id = 0, spsId = 0, cabac = 0, groups = 'u0', tail = 'u0 u0 0 2:0 s0 s0 s0 0 0 0' }) =>
  write(`8:104 u${id} u${spsId} ${cabac} 1 ${groups} ${tail}`);

/** What x264 never writes. */
function writtenH264(shift: number) {
  const frameBits = 9 + shift;
  const slice = (header: number, type: number, ppsId: number, rest: string, plane = '') =>
    write(`8:${header} u0 u${type} u${ppsId} ${plane} ${frameBits}:0 ${rest} ${DATA}`);
  const weighted = 'u1 u2 1 2:1 s-3 s2 s1 1 0 1';
  const groupMaps = ['u2 u0 u5 u6 u7', 'u1 u1', 'u2 u2 u0 u12 u13 u25', `u4 u6 u98 ${times(99, '3:4')}`];
  const changingGroups = [
    ['u1 u3 1 u0', 7],
    ['u1 u4 0 u13', 4],
    ['u1 u5 1 u32', 2],
    ['u1 u4 0 u98', 1],
  ];
  return [
    // Field pictures; runs of zeros that need emulation prevention; SI and SP slices; a redundant slice.
    h264Sps({ id: 31, frameBits, order: 'u0 u12', frames: '0 1' }),
    h264Pps({ id: 255, spsId: 31, tail: weighted }),
    slice(0x65, 7, 255, '1 0 u65535 16:0 u0 0 1 s0 u1'),
    slice(0x41, 4, 255, '1 1 16:0 u3 0 s1 s-4 u0 s2 s-2'),
    slice(0x01, 3, 255, '0 16:0 s-9 u0 0 0 u5 u5 1 s3 s-7 0 0 1 s1 s2 s3 s4 s0 1 s6 u2 s0 s0'),
    // Both lists modified and weighted, and every marking operation.
    slice(
      0x41,
      1,
      255,
      `1 0 16:2 u0 1 1 u31 u1 1 ${times(30, 'u0 u3')} u1 u9 u2 u4 u3 1 u2 u1 u3
      u2 u3 ${times(34, '1 s-100 s99 1 s1 s2 s3 s4')} 1 u1 u7 u2 u3 u3 u8 u2 u4 u5 u5 u6 u4 u0 s0 u1`,
    ),
    // Picture order of type 1, with and without deltas.
    h264Sps({ frameBits, order: 'u1 0 s-1 s2 u3 s4 s5 s-6', frames: '0 0' }),
    h264Pps({ cabac: 1 }),
    slice(0x01, 0, 0, '0 s5 s-6 0 0 u2 s3'),
    slice(0x01, 0, 0, '1 1 s5 0 0 u2 s3'),
    h264Sps({ frameBits, order: 'u1 1 s0 s0 u0' }),
    h264Pps({}),
    slice(0x01, 2, 0, 's7'),
    // Separate colour planes, whose weights have no chroma.
    h264Sps({ frameBits, profile: '8:244 8:0 8:30', chroma: 'u3 1 u0 u0 0 0' }),
    h264Pps({ tail: weighted }),
    slice(0x01, 1, 0, 'u0 0 0 0 0 u4 0 1 s9 s9 0 0 1 s1 s1 s0 u1', '2:2'),
    // Slice groups of every map type.
    h264Sps({ frameBits }),
    ...groupMaps.flatMap((groups) => [h264Pps({ groups, tail: weighted }), slice(0x01, 2, 0, 'u5 s3 u0 s4 s4')]),
    ...changingGroups.flatMap(([groups, bits]) => [h264Pps({ groups }), slice(0x01, 2, 0, `s3 ${bits}:1`)]),
  ];
}

const profile = (idc = 4) => `3:0 5:${idc} 32:${2 ** (31 - idc)} 1001 44:0 8:93`;
const HEVC_VPS = write(`16:16385 4:0 11 6:0 3:0 1 16:65535 ${profile()} 1 u15 u0 u0 6:0 u0 0 0`);
const SCALING_LISTS =
  [16, 64, 65].map((values) => `1 ${times(values, 's1')} ${times(5, '0 u1')}`).join(' ') + ` 0 u0 1 ${times(65, 's2')}`;

/** 16 by 8 blocks of 16 samples, and eight bits of picture order. */
const hevcSps = ({ id = 0, idc = 4, chroma = 'u1', tools = '0 0 0 0', sets = 'u0', longTerm = '0' }) =>
  write(`16:16897 4:0 3:0 1 ${profile(idc)} u${id} ${chroma} u256 u120 0 u0 u0 u4 1 u15 u0 u0 u0 u1 u0 u2 u0 u0
    ${tools} ${sets} ${longTerm} 1 0 0 0`);
const hevcPps = ({ layer = 0, extraBits = 0, weights = '00', lists = 0, extension = '0' }) =>
  write(
    `7:34 6:${layer} 3:1 u0 u0 0 0 3:${extraBits} 0 0 u1 u0 s0 0 0 0 s0 s0 0 ${weights} 0 0 0 0 0 0 ${lists} u0 0 ${extension}`,
  );
const hevcSlice = (type: number, fields: string, layer = 0) => write(`7:${type} 6:${layer} 3:1 ${fields} | ${DATA}`);

/** What x265 never writes. */
function writtenHevc(shift: number) {
  const extra = times(shift, '0');
  // Distances, with those that go unused in brackets: -1 (-3) 2; then -1 (-2) -4 1; then -3 (1) 2, with a 0 dropped.
  const sets = 'u3 u2 u1 u0 1 u1 0 u1 1   1 1 u0 01 1 1 1   1 0 u0 1 00 1 1 01';
  const inter = (type: number, fields: string) => hevcSlice(1, `1 u0 ${extra} u${type} 8:9 ${fields} u0 s0`);
  return [
    HEVC_VPS,
    // Tiles, dependent segments, header extensions, the range extension, PCM and spelled-out scaling lists.
    hevcSps({ id: 15, tools: `1 1 ${SCALING_LISTS} 0 1 1 4:7 4:7 u0 u1 0` }),
    write(`16:17409 u63 u15 1 1 3:${shift} 0 1 u0 u0 s0 0 1 1 u1 s1 s-1 1 0 0 0 1 0 u2 u1 0 u3 u4 u2 1
      1 1 1 0 s1 s2 1 ${SCALING_LISTS} 0 u0 1 1 1 7:0 u1 0 1 u0 u0 s1 s1 u0 u0`),
    hevcSlice(19, `1 0 u63 ${extra} u2 1 0 0 s3 s1 s-1 1 1 1 u5 u31 ${times(5, '32:0')} u3 8:0 8:0 8:1`),
    hevcSlice(19, `0 0 u63 1 7:40 u1 u${shift} ${shift + 1}:1 u0`),
    hevcSlice(19, `0 0 u63 0 7:127 ${extra} u2 1 0 0 s3 s1 s-1 0 1 0 s3 s-3 1 u0 u256 ${times(256, '8:7')}`),
    hevcSlice(16, `1 0 u63 ${extra} u2 1 8:4 0 u0 u0 0 0 1 s0 s0 s0 0 1 1 1 u0 u0`),
    hevcSlice(1, `1 u63 ${extra} u1 0 8:5 0 u1 u0 u0 1 1 0 0 0 1 u2 s0 s0 s0 0 0 1 u0 u0`),
    // Sets in the SPS and predicted sets. The width of a list entry tells how many pictures are in use.
    hevcSps({ sets }),
    hevcPps({ extraBits: shift, lists: 1 }),
    inter(1, '1 2:0 0 0 1 1:1 1:0'),
    inter(0, '1 2:1 1 0 1 2:2 2:1 1 2:0 0 0'),
    inter(0, '1 2:2 1 1 u0 u2 0 1 1:1 1:0 1:1 0 0 u2'),
    inter(1, '0 1 u0 1 u0 1 1 00 1 0 0 1 1:1 1:0'),
    inter(1, '0 1 u1 0 u4 1 1 1 1 1 1 0 1 3:4 3:0 u1'),
    inter(1, '0 0 u1 u0 u0 1 0 0'),
    // Long-term pictures: several candidates, one, and none.
    ...[
      ['1 u3 8:1 1 8:2 0 8:3 1', 'u2 u2 2:2 0 2:1 1 u7 8:77 1 1 u3 8:78 0 0'],
      ['1 u1 8:1 1', 'u1 u1 0 8:77 1 0'],
      ['1 u0', 'u2 8:76 1 0 8:77 1 0'],
    ].flatMap(([longTerm, pictures]) => [
      hevcSps({ sets: 'u1 u1 u0 u0 1', longTerm }),
      hevcPps({ extraBits: shift, lists: 1 }),
      inter(1, `1 ${pictures} 0 0 1 2:2 2:1`),
    ]),
    // Separate colour planes, whose weights and sample offsets have no chroma.
    hevcSps({ chroma: 'u3 1', tools: '0 0 1 0' }),
    hevcPps({ extraBits: shift, weights: '01' }),
    hevcSlice(1, `1 u0 ${extra} u0 2:2 8:9 0 u1 u0 u0 1 0 1 0 0 u3 1 0 s5 s-5 1 s2 s2 u0 s0`),
  ];
}

const WRITTEN = { h264: SHIFTS.map(writtenH264), hevc: SHIFTS.map(writtenHevc) };

describe.each(['h264', 'hevc'] as const)('%s slice headers', (codec) => {
  it.concurrent.for(ENCODINGS[codec])('end where ffmpeg says, with %s', async ([, parameters, field, pixels], test) => {
    const units = await encode(codec, parameters, pixels);
    const { slices, sizes, fields } = await expectAsTraced(codec, units);
    test.expect(fields).toContain(field);
    test.expect(slices.length).toBeGreaterThanOrEqual(25);
    test.expect(measure(trackOf(codec, units), slices)).toEqual(sizes);
  });

  it('end where ffmpeg says, with syntax that the encoder never writes', async () => {
    // The clip in front lets ffmpeg find a picture size.
    const { sizes, endBits } = await expectAsTraced(codec, [...(await encode(codec)), ...WRITTEN[codec].flat()]);
    expect(sizes.some((size, index) => size > Math.ceil(endBits[index] / 8))).toBe(true);
  });

  it('are guessed at when cut short, and measured once they are whole', () => {
    const headers = new SliceHeaders(bareTrack(codec));
    for (const unit of WRITTEN[codec][0]) {
      const size = headers.clearBytes(unit);
      if (!isSlice(NAL_CODECS[codec], unit)) continue;
      const cuts = Array.from({ length: size + 1 }, (_, length) => unit.subarray(0, length));
      const expected = cuts.map(({ length }) => (length < size ? Math.min(length, GUESSED_HEADER_BYTES) : size));
      expect(cuts.map((cut) => headers.clearBytes(cut))).toEqual(expected);
    }
  });

  it('stay within the unit, whatever is damaged', async () => {
    const clip = await encode(codec);
    const { config } = trackOf(codec, clip);
    let seed = 1;
    const below = (limit: number) => (seed = (seed * 48_271) % 0x7fff_ffff) % limit;
    const damage = (unit: Buffer) => {
      const copy = Buffer.from(unit);
      const at = below(Math.min(copy.length, 48));
      if (below(4) === 0) return copy.subarray(0, at);
      if (below(4) === 0) return copy.fill(below(2) * 255, at, Math.min(at + 4, copy.length));
      copy[at] ^= 1 << below(8);
      return copy;
    };
    for (let round = 0; round < 150; round++) {
      const units = [...clip, ...WRITTEN[codec][round % 8]].map((unit) => (below(3) === 0 ? damage(unit) : unit));
      const sizes = measure(bareTrack(codec, damage(config)), units);
      const isWithin = (size: number, { length }) =>
        Number.isInteger(size) && size >= Math.min(length, 1) && size <= length;
      expect(units.filter((unit, index) => !isWithin(sizes[index], unit))).toEqual([]);
    }
  });

  it('are guessed at while a parameter set is missing or unreadable', async () => {
    const units = await encode(codec);
    const [sps, pps] = ['sps', 'pps'].map((role) => ofRole(codec, units, role)[0]);
    const slice = Buffer.concat([slicesOf(codec, units)[0], Buffer.alloc(GUESSED_HEADER_BYTES, 255)]);
    const after = (...sets: Buffer[]) => measure(bareTrack(codec), [...sets, slice]).at(-1);
    const cutPps = pps.subarray(0, NAL_CODECS[codec].headerBytes + 1);
    expect([after(), after(sps), after(pps), after(sps, pps, cutPps)]).toEqual(Array(4).fill(GUESSED_HEADER_BYTES));
    expect(after(pps, sps)).toBe(measure(bareTrack(codec), units)[units.indexOf(slicesOf(codec, units)[0])]);
  });

  it("start from the track's own parameter sets, whatever an earlier segment brought", async () => {
    const units = await encode(codec);
    const [track, slices] = [trackOf(codec, units), slicesOf(codec, units)];
    const expected = measure(trackOf(codec, units), slices);
    for (let segment = 0; segment < 2; segment++) {
      expect(measure(track, [...WRITTEN[codec][7], ...slices]).slice(-slices.length)).not.toEqual(expected);
      expect(measure(track, slices)).toEqual(expected);
    }
  });
});

describe('slice headers that ffmpeg does not trace', () => {
  const last = (codec: Codec, ...units: Buffer[]) => measure(bareTrack(codec), units).at(-1);
  const h264Slice = (fields: string, sps = h264Sps({})) => last('h264', sps, h264Pps({}), write(`${fields} ${DATA}`));
  const idr = (layer = 0) => hevcSlice(19, '1 0 u0 u2 s0', layer);

  it('take in the slice id of data partition A, and are guessed at for B and C', () => {
    expect(h264Slice('8:1 u0 u2 u0 4:0 s1')).toBe(3);
    expect(h264Slice('8:2 u0 u2 u0 4:0 s1 u7')).toBe(4);
    for (const type of [3, 4]) expect(h264Slice(`8:${type} u0 u2 u0 4:0 s1`)).toBe(GUESSED_HEADER_BYTES);
  });

  it('are guessed at past the cap on a list', () => {
    const modified = (count: number) => h264Slice(`8:1 u0 u0 u0 4:0 0 1 ${times(count, 'u0 u0')} u3 s0`);
    const marked = (count: number) => h264Slice(`8:33 u0 u2 u0 4:0 1 ${times(count, 'u1 u0')} u0 s0`);
    expect([modified(32), modified(33)]).toEqual([11, GUESSED_HEADER_BYTES]);
    expect([marked(67), marked(68)]).toEqual([36, GUESSED_HEADER_BYTES]);
  });

  it("are guessed at in HEVC's higher layers, whose parameter sets leave the base layer's alone", () => {
    const sets = [hevcSps({}), hevcPps({}), hevcPps({ layer: 1, extraBits: 7 })];
    expect([last('hevc', ...sets, idr()), last('hevc', ...sets, idr(1))]).toEqual([3, GUESSED_HEADER_BYTES]);
  });

  it('are guessed at for reserved types, screen content and a wrong ending', () => {
    expect([
      last('hevc', hevcSps({}), hevcPps({}), hevcSlice(22, '1 0 u0 u2 8:0 0 u0 u0 0 s0')),
      last('hevc', hevcSps({ idc: 9 }), hevcPps({}), idr()),
      last('hevc', hevcSps({}), hevcPps({ extension: '1 0001 4:0 0 0 0' }), idr()),
      last('hevc', hevcSps({}), hevcPps({}), hevcSlice(19, '1 0 u0 u2 s0 0')),
    ]).toEqual(Array(4).fill(GUESSED_HEADER_BYTES));
  });

  it('are guessed at under an SPS that is good enough to describe a track', () => {
    const [wide, crowded] = [h264Sps({ frameBits: 17 }), hevcSps({ sets: 'u65' })];
    expect(trackOf('h264', [wide, h264Pps({})])).toMatchObject({ width: 176, height: 144 });
    expect(h264Slice('8:1 u0 u2 u0 17:1 s0', wide)).toBe(GUESSED_HEADER_BYTES);
    expect(trackOf('hevc', [HEVC_VPS, crowded, hevcPps({})])).toMatchObject({ width: 256, height: 120 });
    expect(last('hevc', crowded, hevcPps({}), idr())).toBe(GUESSED_HEADER_BYTES);
  });
});
