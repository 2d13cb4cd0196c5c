import { createDecipheriv } from 'node:crypto';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { ByteReader } from '#libs/codecs/byte-reader';
import { NAL_CODECS } from '#libs/codecs/nal-codecs';
import { isSlice, joinWithLengths, splitByLengths, toRbsp } from '#libs/codecs/nal/nal-units';
import { cueText } from '#libs/media/cue';
import { decodeTimeMs, type Frame, presentationTimeMs } from '#libs/media/frame';
import { footageOf } from '#libs/media/stored/footage';
import { collector } from '../../test/support/demuxed.js';
import { mutated, readLengths, split } from '../../test/support/mutations.js';
import { KEY, PLACE, TIMING } from '../../test/support/outputs.js';
import { ofKind, programmes } from '../../test/support/programmes.js';
import { forAll } from '../../test/support/properties.js';
import { sourceOf } from '../../test/support/specimens.js';
import { readTimedText } from './captions/timed-text.js';
import { segmentEncrypter } from './encryption/cbc.js';
import { encryptFrame } from './encryption/sample-aes.js';
import { FlvDemuxer } from './flv/demuxer.js';
import { writeFlvFile } from './flv/file-writer.js';
import { readFlvTags } from './flv/tag.js';
import { writeBootstrap } from './hds/bootstrap.js';
import { fitsHds, hdsFragmentParts } from './hds/fragment.js';
import { indexFile } from './index-file.js';
import { MatroskaWriter } from './matroska/live-writer.js';
import { writeId3Text } from './mp3/id3-writer.js';
import { id3v2Bytes } from './mp3/id3.js';
import { Box } from './mp4/box-reader.js';
import { emsg, readEventMessages } from './mp4/event-messages.js';
import { writeMp4File } from './mp4/file-writer.js';
import { readFragment } from './mp4/fragment-frames.js';
import { writeFragment } from './mp4/fragment-writer.js';
import { writeInitSegment } from './mp4/movie-writer.js';
import { TimedTextWriter, writeWebVttFragment } from './mp4/text-writer.js';
import { TsDemuxer } from './mpegts/demuxer.js';
import { LiveTsMuxer } from './mpegts/live-muxer.js';
import { TIME_ORIGIN_TICKS, writeTransportStream } from './mpegts/muxer.js';
import { SMOOTH_TIMESCALE, smoothFragmentParts } from './smooth/fragment.js';

const RUNS = 15;
const text = (bytes: Buffer) => bytes.toString('base64');

/** Muxers may add delimiters and parameter sets, and round times to the millisecond. */
function expectSame(found: readonly Frame[], given: readonly Frame[]) {
  const contentOf = ({ track, isKeyFrame, payload }) => {
    const codec = NAL_CODECS[track.codec];
    const kept = codec ? joinWithLengths(splitByLengths(payload).filter((unit) => isSlice(codec, unit))) : payload;
    return `${track.codec} ${text(track.config)} ${isKeyFrame} ${text(kept)}`;
  };
  for (const kind of ['video', 'audio']) {
    const [back, sent] = [ofKind(found, kind), ofKind(given, kind)];
    expect(back.map(contentOf)).toEqual(sent.map(contentOf));
    const errorsMs = back.flatMap((frame, at) =>
      [decodeTimeMs, presentationTimeMs].map((msOf) => msOf(frame) - msOf(sent[at])),
    );
    expect(Math.max(0, ...errorsMs.map(Math.abs))).toBeLessThan(0.6);
  }
}

async function framesOfFile(parts: AsyncIterable<Buffer> | Buffer[]) {
  const [written, frames] = [[], []];
  for await (const part of parts) written.push(part);
  const source = sourceOf(Buffer.concat(written));
  const index = await indexFile({ source, maxIndexBytes: 2 ** 20, maxNesting: 32, pause: async () => undefined });
  for await (const slice of footageOf(index, source).slices()) frames.push(...slice);
  return frames;
}

/** A programme, and its frames in runs of any length. */
const sliced = fc.tuple(programmes, fc.integer({ min: 1, max: 20 })).map(([programme, length]) => {
  const count = Math.ceil(programme.frames.length / length);
  return {
    ...programme,
    slices: Array.from({ length: count }, (_, at) => programme.frames.slice(at * length, (at + 1) * length)),
  };
});

describe('frames come back from', () => {
  it.for([
    ['an MP4 file', writeMp4File],
    ['an FLV file', writeFlvFile],
  ] as const)('%s', ([, write]) =>
    forAll(
      sliced,
      async ({ frames, slices }) => {
        const read = async function* () {
          yield* slices;
        };
        expectSame(await framesOfFile(write(read, {})), frames);
      },
      RUNS,
    ),
  );

  it('fragmented MP4, as a file and a fragment at a time', () =>
    forAll(
      sliced,
      async ({ tracks, frames, slices }) => {
        const fragments = slices.map((slice) =>
          writeFragment(
            tracks.map((track) => ({ track, frames: slice })),
            TIMING,
          ),
        );
        expectSame(await framesOfFile([writeInitSegment(tracks.map((track) => ({ track }))), ...fragments]), frames);
        expectSame(await readFragment(fragments.at(-1), tracks, TIMING.originMs), slices.at(-1));
      },
      RUNS,
    ));

  it.for(['segments', 'a live stream'])('MPEG-TS as %s, in any reads, and across the wrap of its clock', (form) =>
    forAll(
      fc.tuple(sliced, readLengths, fc.constantFrom(0, 95_432_500)),
      ([programme, lengths, startMs]) => {
        const later = (frame: Frame) => {
          const ticks = (startMs * frame.track.timescale) / 1000;
          return { ...frame, dts: frame.dts + ticks, pts: frame.pts + ticks };
        };
        const muxer = new LiveTsMuxer(programme);
        const parts =
          form === 'segments'
            ? programme.slices.map((slice, sequence) =>
                writeTransportStream(programme.tracks, slice.map(later), { ...PLACE, sequence }),
              )
            : programme.frames.map((frame) => muxer.write(later(frame)));
        const { sink, frames, skips } = collector(-TIME_ORIGIN_TICKS / 90 - startMs);
        const demuxer = new TsDemuxer(sink);
        const bytes = Buffer.concat(parts);
        for (const read of split(bytes, bytes.length > 30_000 ? [...lengths, 5000] : lengths)) demuxer.push(read);
        demuxer.flush();
        expect(skips).toEqual([]);
        expectSame(frames, programme.frames);
      },
      RUNS,
    ),
  );

  it('an HDS fragment', () =>
    forAll(
      programmes,
      ({ frames: given }) => {
        const { sink, frames } = collector(-500);
        const demuxer = new FlvDemuxer(sink, 32);
        for (const tag of readFlvTags(new Box('', Buffer.concat(hdsFragmentParts(given, 500))).need('mdat').body))
          demuxer.read(tag);
        expectSame(
          frames,
          given.filter(({ track }) => fitsHds(track)),
        );
      },
      RUNS,
    ));

  it('a Smooth fragment', () =>
    forAll(
      fc.tuple(programmes, fc.constantFrom('video', 'audio')),
      async ([programme, kind]) => {
        const given = ofKind(programme.frames, kind);
        const fragment = Buffer.concat(smoothFragmentParts(given, { number: 1, start: 0, duration: 2e7 }));
        expectSame(await readFragment(fragment, [{ ...programme[kind], timescale: SMOOTH_TIMESCALE }], 0), given);
      },
      RUNS,
    ));

  it('Matroska', () => {
    /** RFC 8794, 4 and 5. The segment and its clusters are entered, and all else is taken whole. */
    function* elementsOf(reader: ByteReader) {
      while (reader.remaining > 0) {
        const first = reader.uint(1);
        const id = text(Buffer.concat([Buffer.of(first), reader.take(Math.clz32(first) - 24)]));
        const size = reader.uint(1) === 0xff ? undefined : reader.take(7).readUIntBE(1, 6);
        if (size === undefined) continue;
        if (first === 0x1f) yield* elementsOf(new ByteReader(reader.take(size), id));
        else yield { first, body: reader.take(size) };
      }
    }
    return forAll(
      programmes,
      ({ tracks, frames }) => {
        const writer = new MatroskaWriter(tracks);
        const bytes = Buffer.concat([writer.header(), ...frames.flatMap((frame) => writer.frame(frame))]);
        const found = [...elementsOf(new ByteReader(bytes, 'stream'))].slice(3);
        expect(found.map(({ first, body }) => (first === 0xe7 ? body.readUIntBE(0, body.length) : text(body)))).toEqual(
          frames.flatMap((frame) => [
            Math.round(presentationTimeMs(frame)),
            text(
              Buffer.concat([
                Buffer.of(0x81 + tracks.indexOf(frame.track), 0, 0, frame.isKeyFrame ? 0x80 : 0),
                frame.payload,
              ]),
            ),
          ]),
        );
      },
      RUNS,
    );
  });
});

describe('decrypting gives back', () => {
  /** In place, the first block of every `stride`, as one chain. */
  function decryptBlocks(bytes: Buffer, stride: number) {
    const cipher = createDecipheriv('aes-128-cbc', KEY.key, KEY.iv).setAutoPadding(false);
    for (let at = 0; at + 16 <= bytes.length; at += 16 * stride)
      cipher.update(bytes.subarray(at, at + 16)).copy(bytes, at);
  }

  it.for(['cenc', 'cbcs'] as const)('the samples of %s', (scheme) =>
    forAll(
      fc.tuple(programmes, fc.constantFrom('video', 'audio')),
      async ([programme, kind]) => {
        const [track, given] = [programme[kind], ofKind(programme.frames, kind)];
        const fragment = writeFragment([{ track, frames: given, key: { ...KEY, scheme } }], TIMING);
        const { reader, flags } = new Box('', fragment).need('moof', 'traf', 'senc').fields();
        const frames = await readFragment(fragment, [track], TIMING.originMs);
        expect(reader.uint(4)).toBe(given.length);
        for (const [at, { payload }] of frames.entries()) {
          if (payload.length > 400) expect(payload.equals(given[at].payload)).toBe(false);
          const counter =
            scheme === 'cenc' && createDecipheriv('aes-128-ctr', KEY.key, Buffer.concat([reader.take(8)], 16));
          const sample = new ByteReader(payload, 'sample');
          for (let left = flags & 2 ? reader.uint(2) : 1; left > 0; left--) {
            if (flags & 2) sample.skip(reader.uint(2));
            const secret = flags & 2 ? sample.take(reader.uint(4)) : sample.rest();
            if (counter) counter.update(secret).copy(secret);
            else decryptBlocks(secret, kind === 'video' ? 10 : 1);
          }
          expect(sample.remaining).toBe(0);
        }
        expectSame(frames, given);
      },
      RUNS,
    ),
  );

  it('a slice of SAMPLE-AES, which holds no start code', () => {
    const body = fc.uint8Array({ max: 4, minLength: 48, maxLength: 500, size: 'max' });
    return forAll(
      body,
      (bytes) => {
        const unit = Buffer.concat([Buffer.of(0x65), bytes, Buffer.of(0x80)]);
        const frame = { track: { kind: 'video' }, payload: joinWithLengths([unit]) } as Frame;
        const [encrypted] = splitByLengths(encryptFrame(frame, KEY).payload);
        expect(encrypted.includes(Buffer.of(0, 0, 1))).toBe(false);
        const clear = toRbsp(encrypted);
        decryptBlocks(clear.subarray(32, -1), 10);
        expect(text(clear)).toBe(text(unit));
      },
      RUNS,
    );
  });

  it('a segment of AES-128, however it was split', () =>
    forAll(
      fc.tuple(fc.integer({ min: 1, max: 2000 }), readLengths),
      ([length, lengths]) => {
        const [segment, encrypt, cipher] = [
          Buffer.alloc(length, 'segment'),
          segmentEncrypter(KEY),
          createDecipheriv('aes-128-cbc', KEY.key, KEY.iv),
        ];
        const pieces = split(segment, lengths).map((piece, at, all) => encrypt(piece, at === all.length - 1));
        expect(text(Buffer.concat([cipher.update(Buffer.concat(pieces)), cipher.final()]))).toBe(text(segment));
      },
      RUNS,
    ));
});

it('lists every fragment in an HDS bootstrap at its time', () => {
  const steps = fc.array(fc.tuple(fc.constantFrom(0, 0, 0, 7, 2 ** 33), fc.constantFrom(2000, 2000, 1999)), {
    minLength: 1,
  });
  return forAll(fc.tuple(steps, fc.integer({ min: 1 }), fc.boolean()), ([list, firstNumber, isLive]) => {
    let endMs = 0;
    const fragments = list.map(([gapMs, durationMs]) => ({
      startMs: (endMs += gapMs + durationMs) - durationMs,
      durationMs,
    }));
    const bytes = writeBootstrap({ firstNumber, fragments, isLive });
    const reader = new ByteReader(bytes.subarray(bytes.indexOf('afrt') + 13), 'afrt');
    const runs = Array.from({ length: reader.uint(4) }, () => {
      const run = {
        number: reader.uint(4),
        startMs: reader.uint(2) * 2 ** 48 + reader.uint(6),
        durationMs: reader.uint(4),
      };
      return run.durationMs > 0 ? run : void reader.skip(1);
    });
    const listed = fragments.map((_, at) => {
      const { number, startMs, durationMs } = runs.findLast((run) => run?.number <= firstNumber + at);
      return { startMs: startMs + (firstNumber + at - number) * durationMs, durationMs };
    });
    expect([listed, reader.remaining]).toEqual([fragments, 0]);
  });
});

describe('event messages', () => {
  const message = fc.record(
    { atMs: fc.nat(2 ** 40), data: fc.uint8Array().map((bytes) => Buffer.from(bytes)) },
    { noNullPrototype: true },
  );
  const messages = fc.array(message, { minLength: 1, maxLength: 4 });
  const write = (all) => Buffer.concat(all.map((each, id) => emsg('urn:x', id, each)));

  it('come back', () =>
    forAll(
      messages,
      async (given) => expect(await readEventMessages(sourceOf(write(given)), 'urn:x')).toEqual(given),
      RUNS,
    ));

  it('have times and throw nothing, whatever is damaged', () =>
    forAll(mutated(messages.map(write)), async (bytes) => {
      expect((await readEventMessages(sourceOf(bytes), 'urn:x')).every(({ atMs }) => atMs >= 0)).toBe(true);
    }));
});

it('gives an ID3 tag its true length, and text no way to end itself', () =>
  forAll(
    fc.array(fc.string({ unit: 'binary', size: 'medium' }), { minLength: 2, maxLength: 2 }),
    (texts) => {
      const tag = writeId3Text(texts[0], texts[1]);
      expect([id3v2Bytes(tag), tag.toString('utf8', 21).split('\0')]).toEqual([
        tag.length,
        [...texts.map((each) => each.replaceAll('\0', '')), ''],
      ]);
    },
    RUNS,
  ));

describe('tracks of text', () => {
  const cues = fc
    .array(fc.tuple(fc.nat(500), fc.integer({ min: 1, max: 500 }), fc.string({ unit: 'grapheme' })))
    .map((list) => {
      let endMs = 0;
      return list.map(([gapMs, lengthMs, plain], at) => ({
        startMs: endMs + gapMs,
        endMs: (endMs += gapMs + lengthMs),
        text: cueText(`${at}${plain}.`),
      }));
    });

  it('give back their cues from 3GPP timed text', () =>
    forAll(
      cues,
      (given) => {
        const reader = new ByteReader(new TimedTextWriter({ language: 'en', cues: given }, 20_000).data, 'samples');
        const found = [];
        for (let length; reader.remaining > 0;)
          found.push(
            readTimedText(Buffer.concat([Buffer.of((length = reader.uint(2)) >> 8, length), reader.take(length)])),
          );
        expect(found.filter(Boolean)).toEqual(given.map((cue) => cue.text));
      },
      RUNS,
    ));

  it('give back their cues from a fragment of WebVTT', () =>
    forAll(
      cues,
      async (given) => {
        const track = { kind: 'audio', timescale: 1000 } as never;
        const found = (await readFragment(writeWebVttFragment(given, 0, 20_000, 5), [track], 5)).flatMap(
          ({ pts, duration, payload }) =>
            new Box('', payload)
              .all('vttc')
              .map((cue) => ({ startMs: pts, endMs: pts + duration, text: cue.need('payl').body.toString() })),
        );
        expect(found).toEqual(given);
      },
      RUNS,
    ));
});
