import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { readPictureSize } from '#libs/formats/flv/picture-size';
import { collector } from '../../test/support/demuxed.js';
import { mutated, readLengths, split } from '../../test/support/mutations.js';
import { digestOf, published, writeEveryWay } from '../../test/support/outputs.js';
import { ofKind, programmes } from '../../test/support/programmes.js';
import { forAll, unlessRefused } from '../../test/support/properties.js';
import { offsetsOf, specimens } from '../../test/support/specimens.js';
import { aacFormat } from './aac/aac-sound.js';
import { ADTS, toAdts } from './aac/adts.js';
import { readAudioSpecificConfig } from './aac/audio-specific-config.js';
import { latmLength, LatmReader, loas, writeLatmConfig } from './aac/latm.js';
import { AC3_FRAMES } from './ac3/sync-frame.js';
import { AudioFramer } from './audio-framer.js';
import { BitReader } from './bit-reader.js';
import { bitsToBytes, uint16 } from './bytes.js';
import { readCcPairs, withCcPairs } from './cea608/cc-data.js';
import { withParity } from './cea608/codes.js';
import { MPEG_AUDIO_FRAMES } from './mp3/mp3.js';
import { Mpeg2Syntax } from './mpeg-video/mpeg2.js';
import { Mpeg4Syntax } from './mpeg-video/mpeg4.js';
import { MpegPictureReader } from './mpeg-video/picture-reader.js';
import { NAL_CODECS } from './nal-codecs.js';
import { toAnnexB } from './nal/annex-b.js';
import { NalReader } from './nal/nal-reader.js';
import { isSlice, joinWithLengths, splitByLengths, splitByStartCodes } from './nal/nal-units.js';
import { RbspReader } from './nal/rbsp-reader.js';
import { SliceHeaders } from './nal/slice-headers.js';

const raw = await specimens(
  ...(['h264', 'hevc', 'm2v', 'm4v', 'h263', 'aac', 'latm', 'mp2', 'ac3', 'eac3'] as const).map(
    (end) => `raw.${end}` as const,
  ),
);
const startCodes = offsetsOf(/\0\0./gs);
const hex = (buffers: readonly Buffer[]) => buffers.map((bytes) => bytes.toString('hex'));

it('reads back any fields of bits, also across emulation prevention bytes', () => {
  const field = fc.tuple(fc.boolean(), fc.oneof(fc.nat(3), fc.nat(2 ** 31 - 1)));
  return forAll(fc.array(field), (fields) => {
    const bits = fields.map(([isGolomb, value]) => {
      const digits = (value + Number(isGolomb)).toString(2);
      return digits.padStart(isGolomb ? 2 * digits.length - 1 : 32, '0');
    });
    const bytes = bitsToBytes(bits.join(''));
    const escaped = [];
    for (const byte of bytes) escaped.push(...(byte <= 3 && escaped.slice(-2).join() === '0,0' ? [3, byte] : [byte]));
    for (const reader of [new BitReader(bytes, 'test'), new RbspReader(Buffer.from(escaped), 'test')]) {
      expect(fields.map(([isGolomb]) => [isGolomb, isGolomb ? reader.unsignedGolomb() : reader.bits(32)])).toEqual(
        fields,
      );
    }
  });
});

describe('frames of sound', () => {
  const frame = (syntax, reads: Buffer[], sink = collector().sink) => {
    const framer = new AudioFramer(syntax, sink);
    for (const read of reads) framer.push(read);
  };
  const framesOf = (syntax, reads: Buffer[]) => published((sink) => frame(syntax, reads, sink));
  /** As 7.1 has it: a dependent substream follows each frame. */
  const substreams = framesOf(AC3_FRAMES, [raw['raw.eac3']]).flatMap(({ payload }) => [
    payload,
    Buffer.from(payload).fill(payload[2] | 0x40, 2, 3),
  ]);

  describe.each([
    ['ADTS', raw['raw.aac'], () => ADTS, /\xff[\xf0-\xf9]/g],
    ['LATM', raw['raw.latm'], loas, /V[\xe0-\xff]/g],
    ['MP2', raw['raw.mp2'], () => MPEG_AUDIO_FRAMES, /\xff\xfd/g],
    ['AC-3', raw['raw.ac3'], () => AC3_FRAMES, /\vw/g],
    ['E-AC-3', Buffer.concat(substreams), () => AC3_FRAMES, /\vw/g],
  ])('in %s', (_, whole, syntax, header) => {
    it('are the same however they are split into reads', () => {
      const expected = digestOf(framesOf(syntax(), [whole]));
      expect(expected.length).toBeGreaterThan(4);
      // Nothing tells that a stream's very first frame goes on, if a read ends just there.
      const lengths = readLengths.filter((each) => {
        const reads = split(whole.subarray(0, substreams[0].length + 1), each);
        return !whole.includes(substreams[1]) || reads.at(-1).length > 1;
      });
      return forAll(lengths, (each) => expect(digestOf(framesOf(syntax(), split(whole, each)))).toEqual(expected), 30);
    });

    it('suit every muxer, whatever is damaged', () =>
      forAll(
        fc.tuple(mutated([whole], { landmarks: offsetsOf(header), reach: 8 }), readLengths),
        ([bytes, lengths]) => writeEveryWay(framesOf(syntax(), split(bytes, lengths))),
        20,
      ));
  });

  it('wait for a dependent substream that starts a read, or whose header is split', () => {
    const [first, second, ...rest] = substreams;
    const reads = [Buffer.concat([first, second.subarray(0, 3)]), second.subarray(3), ...rest];
    expect(digestOf(framesOf(AC3_FRAMES, reads))).toEqual(digestOf(framesOf(AC3_FRAMES, [Buffer.concat(reads)])));
  });

  it('are not held back by dependent substreams without end', () => {
    const reads = split(Buffer.concat([substreams[0], ...Array(1000).fill(substreams[1])]), [substreams[1].length + 1]);
    const lengths = framesOf(AC3_FRAMES, reads).map(({ payload }) => payload.length / substreams[1].length);
    expect(Math.max(...lengths)).toBe(72);
  });
});

describe('AAC', () => {
  it('comes back from ADTS and from LATM', () => {
    const config = fc
      .tuple(fc.integer({ min: 1, max: 4 }), fc.nat(12), fc.integer({ min: 1, max: 7 }))
      .map(([type, rate, channels]) => uint16((type << 11) | (rate << 7) | (channels << 3)));
    const payloads = fc.oneof(fc.integer({ min: 1, max: 8184 }), fc.constantFrom(254, 255, 256, 510));
    return forAll(fc.tuple(config, payloads), ([bytes, length]) => {
      const [payload, latm] = [Buffer.alloc(length, 'sound'), new LatmReader()];
      latm.configure(writeLatmConfig(bytes));
      const sounds = [
        ...ADTS.read(Buffer.concat(toAdts(readAudioSpecificConfig(bytes), payload))),
        ...latm.read(Buffer.concat([latmLength(length), payload]), false),
      ];
      expect(hex(sounds.flatMap((sound) => [sound.describe().config, sound.payload]))).toEqual(
        hex([bytes, payload, bytes, payload]),
      );
    });
  });

  const writeWith = (config: Buffer) => {
    const track = unlessRefused(() => aacFormat(config).describe());
    if (track) writeEveryWay([{ track, dts: 0, pts: 0, duration: 1024, isKeyFrame: true, payload: Buffer.alloc(40) }]);
    return track;
  };

  it('suits every muxer with any configuration that is taken', () => {
    const configs = ['1210', '2b920800', 'eb098800', '1780bb8010', '118004c8410001088000'].map((text) =>
      Buffer.from(text, 'hex'),
    );
    return forAll(
      fc.tuple(mutated(configs), fc.oneof(fc.constant(0), fc.nat(1000))),
      ([config, padding]) => writeWith(Buffer.concat([config, Buffer.alloc(padding)])),
      60,
    );
  });

  it('is kept from SAMPLE-AES if its configuration would not fit the program map', () => {
    expect(writeWith(Buffer.concat([Buffer.from('1210', 'hex'), Buffer.alloc(200)]))).toBeDefined();
  });
});

describe('H.264 and HEVC', () => {
  const pictures = programmes.map(({ frames }) => ofKind(frames, 'video')[0]);

  it('come back from start codes and from shorter lengths', () =>
    forAll(
      pictures,
      ({ track, payload }) => {
        const [codec, units] = [NAL_CODECS[track.codec], splitByLengths(payload)];
        const sets = codec.readConfiguration(track.config).parameterSets;
        const reader = new NalReader(codec);
        const unit = reader.read(Buffer.concat(toAnnexB(codec, payload, sets)), false);
        expect(hex(splitByLengths(unit.payload))).toEqual(hex([codec.delimiter, ...sets, ...units]));
        expect(reader.track).toEqual(track);
        const short = units.filter(({ length }) => length <= 0xffff);
        expect(hex(splitByLengths(Buffer.concat(short.flatMap((each) => [uint16(each.length), each])), 2))).toEqual(
          hex(short),
        );
      },
      15,
    ));

  it.for([
    [1, 65],
    [4090, 4096],
  ])('give a picture of %i slices only so much of the SEI that came alone that it has %i units', ([slices, units]) => {
    const reader = new NalReader(NAL_CODECS.h264);
    for (let count = 0; count < 5000; count++) reader.read(joinWithLengths([Buffer.of(6, 0x80)]), false);
    const { payload } = reader.read(joinWithLengths(Array(slices).fill(Buffer.of(0x65, 0x88))), true);
    expect(splitByLengths(payload)).toHaveLength(units);
  });

  const character = fc.integer({ min: 1, max: 0x7f }).map(withParity);
  const pair = fc.record({
    field: fc.constantFrom(1, 2),
    bytes: fc.tuple(character, character).map(([a, b]) => (a << 8) | b),
  });
  const pairs = fc.array(pair, { maxLength: 70, size: 'max' });

  it('give back the captions that are put in them', () =>
    forAll(
      fc.tuple(pictures, pairs),
      ([picture, given]) => expect(readCcPairs({ ...picture, payload: withCcPairs(picture, given) })).toEqual(given),
      15,
    ));

  it('give only whole pairs of damaged captions', () => {
    const [captioned] = fc.sample(
      pairs.filter(({ length }) => length > 31),
      { seed: 1, numRuns: 1 },
    );
    const damaged = pictures.chain(({ track, payload }) =>
      mutated([withCcPairs({ track, payload: payload.subarray(0, 8) }, captioned)]).map((bytes) => ({
        track,
        payload: bytes,
      })),
    );
    return forAll(
      damaged,
      (picture) => expect(readCcPairs(picture).every(({ bytes }) => bytes === (bytes & 0xffff))).toBe(true),
      50,
    );
  });

  it.for(['h264', 'hevc'] as const)('keep a clear part within each unit of damaged %s', async (name) => {
    const [codec, whole] = [NAL_CODECS[name], raw[`raw.${name}`]];
    const read = (bytes: Buffer) => {
      const [reader, units] = [new NalReader(codec), splitByStartCodes(bytes) ?? []];
      unlessRefused(() => reader.configure(Buffer.concat(toAnnexB(codec, joinWithLengths(units.slice(0, 4)), []))));
      const headers = reader.track && new SliceHeaders(reader.track);
      return headers ? units.map((unit) => ({ unit, clear: headers.clearBytes(unit) })) : [];
    };
    expect(read(whole).filter(({ unit, clear }) => isSlice(codec, unit) && clear < unit.length).length).toBeGreaterThan(
      4,
    );
    await forAll(
      mutated([whole], { landmarks: startCodes }),
      (bytes) => expect(read(bytes).filter(({ unit, clear }) => !(clear > 0 && clear <= unit.length))).toEqual([]),
      100,
    );
  });
});

describe.each([
  ['MPEG-2', raw['raw.m2v'], Mpeg2Syntax],
  ['MPEG-4', raw['raw.m4v'], Mpeg4Syntax],
])('%s pictures', (_, whole, Syntax) => {
  const framesOf = (reads: Buffer[], stampOf: (at: number) => { shownMs: number } | undefined) => {
    const { sink, frames } = collector();
    const reader = new MpegPictureReader(new Syntax(), sink);
    reads.forEach((read, at) => reader.push(read, stampOf(at)));
    reader.flush();
    return frames;
  };

  it('are the same however they are split into reads', () => {
    const digest = (reads: Buffer[]) =>
      digestOf(
        framesOf(reads, () => ({ shownMs: 0 })),
        { hasTimes: false },
      );
    const expected = digest([whole]);
    expect(expected).toHaveLength(8);
    return forAll(readLengths, (lengths) => expect(digest(split(whole, lengths))).toEqual(expected), 20);
  });

  it('have times and throw nothing, whatever is damaged', () =>
    forAll(fc.tuple(mutated([whole], { landmarks: startCodes, reach: 12 }), readLengths), ([bytes, lengths]) => {
      const frames = framesOf(split(bytes, lengths), (at) => (at % 2 ? undefined : { shownMs: at * 40 }));
      expect(frames.every(({ pts, dts }) => Number.isFinite(pts + dts))).toBe(true);
    }));
});

it('finds a size that could be, or none, in any picture of the older codecs', () => {
  const codecs = fc.constantFrom('h263', 'sorenson', 'vp6', 'vp6-alpha', 'screen');
  const openings = [
    raw['raw.h263'].subarray(0, 16),
    Buffer.from('000080000202008000000000', 'hex'),
    Buffer.from('00783e04040404040404', 'hex'),
  ];
  expect(readPictureSize('h263', openings[0])).toEqual({ width: 64, height: 64, pixelAspect: 2 });
  return forAll(fc.tuple(codecs, mutated(openings)), ([codec, bytes]) => {
    const { width = 1, height = 1 } = readPictureSize(codec, bytes) ?? {};
    expect([width, height].every((side) => side > 0 && side <= 0xffff)).toBe(true);
  });
});
