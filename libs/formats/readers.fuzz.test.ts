import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { uint32 } from '#libs/codecs/bytes';
import { ClockUnwrapper } from '#libs/media/clock-unwrapper';
import type { Frame } from '#libs/media/frame';
import { footageOf } from '#libs/media/stored/footage';
import { bytesOf, slicesOf } from '#libs/media/stored/read-frames';
import { SampleColumns } from '#libs/media/stored/sample-columns';
import { tagsOf } from '../../test/support/clips.js';
import { collector } from '../../test/support/demuxed.js';
import { mutated, mutatedSeries, readLengths, split } from '../../test/support/mutations.js';
import { digestOf, published, writeEveryWay } from '../../test/support/outputs.js';
import { forAll, unlessRefused } from '../../test/support/properties.js';
import { offsetsOf, sourceOf, specimens } from '../../test/support/specimens.js';
import { readTextTracks } from './captions/embedded.js';
import { FlvDemuxer } from './flv/demuxer.js';
import { FlvFileWriter, writeFlvFile } from './flv/file-writer.js';
import { fitsFlv } from './flv/muxer.js';
import { indexFile } from './index-file.js';
import { Box } from './mp4/box-reader.js';
import { box, fullBox, uint64 } from './mp4/box-writer.js';
import { writeMp4File } from './mp4/file-writer.js';
import { readVisualEntry, type SampleEntry } from './mp4/sample-entry-reader.js';
import { TsDemuxer } from './mpegts/demuxer.js';
import type { CarriedCodec } from './mpegts/selection.js';
import { crc32 } from './mpegts/tables.js';
import { trackReader } from './mpegts/track-readers.js';

const MP4 = ['h264.mp4', 'hevc.mp4', 'fragments.mp4', 'sounds.mov'] as const;
const FLV = ['h264.flv', 'sorenson.flv', 'h263.flv'] as const;
const MP3 = ['tagged.mp3', 'older.mp3'] as const;
const TS = ['h264.ts', 'hevc.ts', 'mpeg2.ts', 'mpeg4.ts'] as const;
const files = await specimens(...MP4, ...FLV, ...MP3, ...TS);

const pause = async () => undefined;
const indexOf = (bytes: Buffer) =>
  indexFile({ source: sourceOf(bytes), maxIndexBytes: 2 ** 20, maxNesting: 32, pause });

/** Indexes a file, and reads its captions and all its frames. */
async function play(bytes: Buffer) {
  const [index, source, frames] = [await indexOf(bytes), sourceOf(bytes), [] as Frame[]];
  await unlessRefused(() => readTextTracks(index, source, pause));
  for await (const slice of footageOf(index, source).slices()) frames.push(...slice);
  return frames;
}

/** ffmpeg before 6.1 can't put HEVC in FLV. */
const hevcWriter = new FlvFileWriter({ metadata: {} });
const hevcFrames = (await play(files['hevc.mp4'])).filter(({ track }) => fitsFlv(track));
const flvFiles = [
  ...FLV.map((name) => files[name]),
  Buffer.concat([...hevcWriter.opening(), ...hevcFrames.flatMap((frame) => hevcWriter.write(frame))]),
];

describe('a damaged file', () => {
  const boxTypes = /(stsd|st[tsc].|ctts|elst|m[vd]hd|tkhd|tfhd|tfdt|trun|trex|avcC|hvcC|esds|d[ae]c3|dref|moo[fv])/g;
  const words = ['stz2', 'co64', 'avc3', 'hev1', '.mp3', 'c608', 'mvex', 'ctts', 'stss', 'soun', 'vide'];

  it.for([
    ['MP4', MP4.map((name) => files[name]), { landmarks: offsetsOf(boxTypes), words }, 120],
    ['FLV', flvFiles, { landmarks: offsetsOf(/[\b\t]\0\0.{5}\0{3}|onMetaData/gs) }, 30],
    [
      'MP3',
      MP3.map((name) => files[name]),
      { landmarks: offsetsOf(/ID3|T[A-Z]{2}|\xff\xfb/g), reach: 12, words: ['COMM'] },
      30,
    ],
  ] as const)('in %s is refused, or gives frames that suit every muxer', async ([, samples, options, runs]) => {
    for (const whole of samples) expect((await play(whole)).length).toBeGreaterThan(7);
    await forAll(
      mutated(samples, options),
      async (bytes) => {
        const frames = (await unlessRefused(() => play(bytes))) ?? [];
        writeEveryWay(frames);
        const slices = async function* () {
          yield frames.filter(({ track }) => fitsFlv(track));
        };
        await unlessRefused(async () => {
          for (const file of [writeMp4File(slices), writeFlvFile(slices, {})]) await file.next();
        });
      },
      runs,
    );
  });

  const overwritten = (name: keyof typeof files, type: string, past: number, field: Buffer) => {
    const bytes = Buffer.from(files[name]);
    field.copy(bytes, bytes.lastIndexOf(type) + past);
    return bytes;
  };

  it('is refused if a time is too large to count on from', async () => {
    await expect(play(overwritten('fragments.mp4', 'tfdt', 8, uint64(2 ** 62)))).rejects.toThrow(
      /a time that is too large/,
    );
  });

  it('is refused if a gap makes it last for decades', async () => {
    await expect(play(overwritten('fragments.mp4', 'tfdt', 8, uint64(2 ** 50)))).rejects.toThrow(/limit of 3650 days/);
  });

  it('is refused if a frame outgrows a tag when its lengths are widened', async () => {
    const bytes = overwritten('h264.mp4', 'avcC', 8, Buffer.of(0xfd));
    const entry = new Box('', bytes).need('moov', 'trak', 'mdia', 'minf', 'stbl', 'stsd').after(8).children[0];
    const { unpack } = (await readVisualEntry(entry, undefined)) as SampleEntry;
    const unit = Buffer.alloc(0xffff, 0x65).fill(Buffer.of(0xff, 0xfd), 0, 2);
    expect(() => unpack(Buffer.alloc(256 * unit.length, unit))).toThrow(/past the limit of 16777207/);
  });

  it('is refused if it lists more frames than it has bytes', async () => {
    const run = box('moof', box('traf', fullBox('tfhd', {}, uint32(9)), fullBox('trun', {}, uint32(999_999))));
    const commonSize = Buffer.concat([uint32(1), uint32(999_999)]);
    for (const bytes of [
      Buffer.concat([files['fragments.mp4'], run]),
      overwritten('hevc.mp4', 'stsz', 8, commonSize),
    ]) {
      await expect(play(bytes)).rejects.toThrow(/more frames than it has bytes/);
    }
  });
});

it('reads every sample once, in slices of bounded size, however close their times are', () => {
  const samples = fc.array(fc.tuple(fc.constantFrom(0, 1, 3000, 2 ** 31), fc.integer({ min: 1, max: 600 })), {
    minLength: 1,
    maxLength: 30,
  });
  return forAll(
    fc.tuple(samples, fc.constantFrom(1, 90_000, 2 ** 32 - 1), fc.constantFrom(0, 2 ** 54)),
    ([list, timescale, start]) => {
      const columns = new SampleColumns(timescale);
      let dts = start;
      for (const [step, size] of list) columns.add(0, size, (dts += step), dts, 1, true);
      const track = { samples: columns.toTable() } as never;
      const slices = [...slicesOf([{ track, from: 0, to: list.length }], 1000, 1000)];
      expect([0, ...slices.map(([{ to }]) => to)]).toEqual([...slices.map(([{ from }]) => from), list.length]);
      expect(Math.max(...slices.map(bytesOf))).toBeLessThanOrEqual(1000);
    },
    50,
  );
});

it('makes frames that suit every muxer of damaged FLV tags', () => {
  const framesOf = (tags: readonly Buffer[]) =>
    published((sink) => {
      const demuxer = new FlvDemuxer(sink, 32);
      for (const tag of tags.filter(({ length }) => length >= 5)) {
        demuxer.read({ type: tag[0], timestampMs: tag.readUInt32BE(1), body: tag.subarray(5) });
      }
    });
  const series = flvFiles.map((file) =>
    tagsOf(file).map(({ type, timestampMs, body }) => Buffer.concat([Buffer.of(type), uint32(timestampMs), body])),
  );
  for (const tags of series) expect(framesOf(tags).length).toBeGreaterThan(7);
  return forAll(mutatedSeries(series, { landmarks: () => [0, 5] }), (tags) => writeEveryWay(framesOf(tags)), 70);
});

describe('MPEG-TS', () => {
  const streams = TS.map((name) => files[name]);
  const framesOf = (reads: readonly Buffer[]) =>
    published((sink) => {
      const demuxer = new TsDemuxer(sink);
      for (const read of reads) demuxer.push(read);
      demuxer.flush();
    });

  it('gives the same frames however it is split into reads', () => {
    const expected = streams.map((whole) => digestOf(framesOf([whole])));
    for (const { length } of expected) expect(length).toBeGreaterThan(12);
    return forAll(
      fc.tuple(fc.nat(streams.length - 1), readLengths),
      ([at, lengths]) => expect(digestOf(framesOf(split(streams[at], lengths)))).toEqual(expected[at]),
      30,
    );
  });

  /** Else no damaged table would be read at all. */
  function withTrueChecksum(packet: Buffer) {
    const isTable = packet.length === 188 && [0x4000, 0x5000].includes(packet.readUInt16BE(1));
    if (!isTable || packet[7] < 4 || packet[7] > 180) return packet;
    const end = 4 + packet[7];
    return Buffer.concat([packet.subarray(0, end), uint32(crc32(packet.subarray(5, end))), packet.subarray(end + 4)]);
  }

  it('gives frames that suit every muxer, whatever is damaged', () => {
    const series = streams.map((whole) => split(whole, [188]));
    expect(series[0].map(withTrueChecksum)).toEqual(series[0]);
    return forAll(
      mutatedSeries(series, { landmarks: offsetsOf(/^G|\0\0[^\0]/g) }),
      (packets) => writeEveryWay(framesOf(packets.map(withTrueChecksum))),
      70,
    );
  });

  /** Gives a track's reader an opening, and then the same small PES packet over and over. */
  const flood = ([codec, opening, piece]: [CarriedCodec, Buffer, Buffer]) => {
    const sink = {
      ...collector().sink,
      writeFrame: () => undefined,
      declareTrack: () => undefined,
      skipped: () => undefined,
    };
    const reader = trackReader(codec, { sink, clock: new ClockUnwrapper(2 ** 33), keepsLowerLayer: () => true });
    unlessRefused(() => {
      for (const payload of [opening, ...Array(10_000).fill(piece)]) reader.onPes({ pts: 0, dts: 0, payload });
      reader.flush();
    });
  };

  it('takes time in proportion to a picture that goes on and on', () =>
    forAll(
      fc.constant(Buffer.alloc(800, 0x55)),
      (piece) => flood(['h264', Buffer.from('0000016588', 'hex'), piece]),
      1,
    ));

  it('takes time in proportion to any stretch that is repeated', () => {
    const codecs = fc.constantFrom<CarriedCodec>('h264', 'hevc', 'mpeg2', 'mpeg4', 'adts', 'latm', 'mpegAudio', 'ac3');
    const all = Buffer.concat(streams);
    const marks = offsetsOf(/\0\0[^\0]|\vw|V\xe0|\xff[\xf1\xfd]/g)(all);
    const stretch = fc
      .tuple(fc.noBias(fc.constantFrom(...marks)), fc.nat(100))
      .map(([at, length]) => all.subarray(at, at + length));
    return forAll(fc.tuple(codecs, stretch, stretch), flood, 2);
  });
});
