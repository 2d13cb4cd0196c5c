import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { aacFormat } from '#libs/codecs/aac/aac-sound';
import { h264 } from '#libs/codecs/h264/h264';
import { hevc } from '#libs/codecs/hevc/hevc';
import { describeMp3, readMp3Header } from '#libs/codecs/mp3/mp3';
import { joinWithLengths, splitByLengths } from '#libs/codecs/nal/nal-units';
import { describeG711 } from '#libs/formats/flv/g711';
import { collector } from '../../../test/support/demuxed.js';
import { mutated, mutatedSeries, mutatedText } from '../../../test/support/mutations.js';
import { forAll, unlessRefused, withinBounds } from '../../../test/support/properties.js';
import { RtpDemuxer } from './demuxer.js';
import { readRtpPacket, writeRtpHeader } from './packet.js';
import { cut, payloadWriter, tsWriter } from './payload-writers.js';
import { ReorderBuffer } from './reorder-buffer.js';
import { isRtcp, readRtcp, writeGoodbye, writeSenderReport } from './rtcp.js';
import { readSdp, writeSdp } from './sdp.js';
import { RtpSender } from './sender.js';
import { toTsDatagrams, TsDatagramReader } from './ts-datagrams.js';

const hex = (text: string) => Buffer.from(text, 'hex');
const uint32 = fc.nat(2 ** 32 - 1);

// The headers are those of ffmpeg's encoders.
const H264 = h264.describe({
  vps: [],
  sps: [hex('6764000aacd9420bf97011000003000100000300320f122596')],
  pps: [hex('68ef8fcb')],
});
const HEVC = hevc.describe({
  vps: [hex('40010c01ffff01600000030090000003000003001e959809')],
  sps: [hex('42010101600000030090000003000003001ea0884596566abcaf016808000003000800000300c840')],
  pps: [hex('4401c173d089')],
});
const AAC = aacFormat(hex('1190')).describe();
/** 320 kbit/s at 32 kHz, which takes two packets. */
const MP3_FRAME = Buffer.concat([hex('fffbe800')], 1440);
const MPEG_VIDEO = {
  'MPV/90000':
    '000001b301001013ffffe018000001b5148a00010000000001b80008004000000100000ffff8000001b58ffff341800000010113f87d294888000001000057fffb80000001b5811ff34180000001011270',
  'MP4V-ES/90000':
    '000001b001000001b58913000001000000012000c48d8800cd0084021463000001b3001007000001b6106051823db7ef000001b650f0237f',
};

const filled = (opening: string, bytes: number) => Buffer.concat([hex(opening), Buffer.alloc(bytes, 'payload')]);
const picture = (key: string, other: string) => (bytes: number, at: number) =>
  joinWithLengths([filled(at === 0 ? key : other, bytes)]);
const sound = (bytes: number) => filled('21', bytes);
/** A writer, its track, and how to make a frame's payload. */
const KINDS = {
  'H.264': [payloadWriter, H264, picture('6588', '419a')],
  HEVC: [payloadWriter, HEVC, picture('2801af', '0201d0')],
  AAC: [payloadWriter, AAC, sound],
  LATM: [(track) => payloadWriter(track, true), AAC, sound],
  MP3: [payloadWriter, describeMp3(readMp3Header(MP3_FRAME)), () => MP3_FRAME],
  'G.711': [payloadWriter, describeG711('g711-alaw', 8000, 1), (bytes) => sound(bytes % 1000)],
  'MPEG-TS': [(video) => tsWriter({ video }), H264, picture('6588', '419a')],
};
const FRAME_MS = 36;
/** Most are about where one packet, or two, no longer hold a frame. */
const sizes = fc.array(
  fc.oneof(fc.nat(60), fc.integer({ min: 1365, max: 1385 }), fc.integer({ min: 2745, max: 2765 })),
  { minLength: 3, maxLength: 5 },
);

/** The sender's own numbers are random, and a seed must give the same packets each time. */
function sent(kind: string, lengths: number[], nextSequence = 65_534) {
  const [writerOf, track, payloadOf] = KINDS[kind];
  const sender = Object.assign(new RtpSender(writerOf(track), 1e12), {
    ssrc: 1,
    nextSequence,
    firstTimestamp: 2 ** 32 - 5000,
  });
  const frames = lengths.map((bytes, at) => {
    const dts = (at * FRAME_MS * track.timescale) / 1000;
    return { track, dts, pts: dts, duration: 0, isKeyFrame: at === 0, payload: payloadOf(bytes, at) };
  });
  const packets = frames.flatMap((frame) => {
    const { report, packets: parts } = sender.send(frame);
    return [...(report ? [report] : []), ...parts.map((each) => Buffer.concat(each))];
  });
  const sdp = writeSdp({ media: [{ kind: track.kind, port: 0, formats: [sender.writer.format] }] });
  return { sdp, frames, packets };
}

function sentMpegVideo(format: string) {
  const packets = cut(hex(MPEG_VIDEO[format]), 12).map((part, sequence) => {
    const header = writeRtpHeader({ payloadType: 96, hasMarker: false, sequence, timestamp: 900 * sequence, ssrc: 1 });
    return Buffer.concat([header, Buffer.alloc(format.startsWith('MPV') ? 4 : 0), part]);
  });
  return {
    sdp: `m=video 0 RTP/AVP 96\na=rtpmap:96 ${format}\na=fmtp:96 config=${MPEG_VIDEO[format].slice(0, 60)}`,
    packets,
  };
}

function receive(sdp: string, packets: Buffer[]) {
  const [found, { media }] = [collector(), readSdp(sdp)];
  const demuxer = new RtpDemuxer(media, found.sink);
  for (const [at, packet] of packets.entries()) demuxer.push(demuxer.media[0], packet, 10 * at);
  demuxer.flush();
  return found;
}

/** Parameter sets may be added to a picture. */
const contentOf = ({ track, payload }) =>
  (track.kind === 'video' ? splitByLengths(payload).at(-1) : payload).toString('hex');

function expectSound({ tracks, frames }) {
  const numbers = [
    ...tracks.flatMap(({ timescale, channels = 1 }) => [timescale - 1, channels - 1]),
    ...frames.map(({ duration }) => duration),
  ];
  expect(numbers.filter((number) => !(Number.isSafeInteger(number) && number >= 0))).toEqual([]);
  expect(frames.filter(({ dts, pts }) => !Number.isSafeInteger(dts) || !Number.isSafeInteger(pts))).toEqual([]);
}

const SESSIONS = [
  ...Object.keys(KINDS).map((kind) => sent(kind, [20, 1400, 30, 5])),
  ...Object.keys(MPEG_VIDEO).map(sentMpegVideo),
];

describe('packets', () => {
  it('keep their headers and reports', async () => {
    const header = fc.record({
      payloadType: fc.integer({ min: 96, max: 127 }),
      hasMarker: fc.boolean(),
      sequence: fc.nat(0xffff),
      timestamp: uint32,
      ssrc: uint32,
    });
    await forAll(
      fc.tuple(header, fc.nat(2e12)),
      ([fields, wallMs]) => {
        const [packet, report] = [writeRtpHeader(fields), writeSenderReport(fields.ssrc, { ...fields, wallMs }, 1, 2)];
        expect(readRtpPacket(Buffer.concat([packet, hex('ab')]))).toEqual({ ...fields, payload: hex('ab') });
        expect([isRtcp(packet), isRtcp(report)]).toEqual([false, true]);
        expect(readRtcp(Buffer.concat([report, writeGoodbye(fields.ssrc)]))).toEqual({
          report: { wallMs: expect.closeTo(wallMs), timestamp: fields.timestamp },
          isGoodbye: true,
        });
      },
      20,
    );
  });

  it('are read within their bounds when damaged, with sources, an extension and padding', async () => {
    const full = hex('b1600001' + '00000002' + '00000003' + '00000004' + 'bede0001' + '00000000' + 'abcd' + '0002');
    expect(readRtpPacket(full).payload).toEqual(hex('abcd'));
    const samples = [full, writeSenderReport(1, { wallMs: 1, timestamp: 1 }, 1, 1)];
    await forAll(
      fc.tuple(mutated(samples), fc.nat(60)),
      ([bytes, end]) => {
        for (const packet of [bytes, bytes.subarray(0, end)]) {
          expect(packet.includes(readRtpPacket(packet)?.payload ?? '', 12)).toBe(true);
          expect(readRtcp(packet).report?.wallMs ?? 0).not.toBeNaN();
        }
      },
      60,
    );
  });

  it('are put in order across the wrap, without their doubles', async () => {
    const numbers = Array.from({ length: 20 }, (_, at) => (65_530 + at) & 0xffff);
    await forAll(
      fc.shuffledSubarray([...numbers.slice(1), ...numbers], { minLength: 39 }),
      (later) => {
        const passed = [];
        const buffer = new ReorderBuffer({ onPacket: ({ sequence }) => passed.push(sequence) });
        for (const sequence of [numbers[0], ...later]) buffer.push({ sequence, ssrc: 1 }, 0);
        expect(passed).toEqual(numbers);
      },
      20,
    );
  });
});

describe('a session', () => {
  it('gives back the frames that were sent, with their times, in packets that fit the MTU', async () => {
    await forAll(
      fc.tuple(fc.noBias(fc.constantFrom(...Object.keys(KINDS))), sizes, fc.nat(0xffff)),
      ([kind, lengths, sequence]) => {
        const { sdp, frames, packets } = sent(kind, lengths, sequence);
        const found = receive(sdp, packets);
        expect(Math.max(...packets.map(({ length }) => length))).toBeLessThanOrEqual(1392);
        expect([found.skips, found.tracks.at(-1).config]).toEqual([[], frames[0].track.config]);
        expect(found.frames.map(contentOf)).toEqual(frames.map(contentOf));
        expect(found.frames.map(({ pts }) => pts - found.frames[0].pts)).toEqual(frames.map(({ pts }) => pts));
      },
      50,
    );
  });

  it('goes on through packets that are damaged, lost, doubled or late', async () => {
    expect(SESSIONS.filter(({ sdp, packets }) => receive(sdp, packets).frames.length === 0)).toEqual([]);
    // Aggregates and fragments of both codecs, and a start code.
    const words = ['7800026588', '7c85', '7c45', '6001000128', '620193', '000001'].map(hex);
    const cases = SESSIONS.map(({ sdp, packets }) =>
      fc.tuple(fc.constant(sdp), mutatedSeries([packets], { words, landmarks: () => [0, 12] })),
    );
    await forAll(fc.oneof(...cases), ([sdp, packets]) => expectSound(receive(sdp, packets)), 180);
  });

  it('is refused or read, whatever its SDP says', async () => {
    const words = [
      '-',
      '-1',
      '99999999999999999999',
      '\n',
      ';',
      '/',
      '=',
      'm=audio 0 RTP/AVP 0\n',
      'a=fmtp:1\n',
      '97 ',
    ];
    const cases = SESSIONS.map(({ sdp, packets }) =>
      fc.tuple(mutatedText([sdp.slice(sdp.indexOf('m='))], words).map(String), fc.constant(packets)),
    );
    await forAll(fc.oneof(...cases), ([sdp, packets]) => unlessRefused(() => expectSound(receive(sdp, packets))), 140);
  });

  it('is read with any number in any place of its SDP', async () => {
    const number = fc.oneof(fc.integer({ min: -40, max: 40 }), fc.constantFrom(2 ** 16, 2 ** 32, '9'.repeat(400)));
    const cases = fc.tuple(
      fc.noBias(fc.constantFrom(...SESSIONS)),
      fc.array(fc.option(number, { freq: 2 }), { minLength: 9, maxLength: 9 }),
    );
    await forAll(
      cases,
      ([{ sdp, packets }, numbers]) => {
        const left = [...numbers];
        const changed = sdp.replace(/(?<=\/|length=|m=\w+ )\d+/g, (given) => left.shift() ?? given);
        expect(readSdp(changed).media[0].port).toSatisfy((port) => port >= 0 && port <= 65_535);
        unlessRefused(() => expectSound(receive(changed, packets)));
      },
      70,
    );
  });

  it('takes the usual lengths of AAC in place of negative ones, which would never get through a packet', async () => {
    const { sdp, packets } = sent('AAC', [20]);
    const changed = sdp.replace(/length=3/g, 'length=-13');
    expect((await withinBounds(() => receive(changed, packets))).frames).toHaveLength(1);
  });
});

it('reads back the SDP that it writes', async () => {
  const word = fc.stringMatching(/^[a-z\d-]{1,12}$/);
  const format = fc.record({
    payloadType: fc.nat(127),
    encoding: word.map((name) => name.toUpperCase()),
    clockRate: fc.integer({ min: 1, max: 192_000 }),
    channels: fc.option(fc.integer({ min: 1, max: 8 }), { nil: undefined }),
    parameters: fc
      .array(fc.tuple(word, fc.base64String()), { minLength: 1, maxLength: 3 })
      .map((pairs) => new Map(pairs)),
  });
  const formats = fc.uniqueArray(format, { minLength: 1, maxLength: 3, selector: ({ payloadType }) => payloadType });
  const media = fc.array(fc.record({ kind: word, port: fc.nat(65_535), control: word, formats }), {
    minLength: 1,
    maxLength: 3,
  });
  await forAll(
    fc.record({ control: word, address: fc.oneof(fc.ipV4(), fc.ipV6()), media }),
    ({ address, ...sdp }) => {
      expect(readSdp(writeSdp({ address, ...sdp }))).toEqual({
        ...sdp,
        media: sdp.media.map((each) => ({ ...each, address })),
      });
    },
    10,
  );
});

describe('MPEG-TS in datagrams', () => {
  const { frames, packets } = sent('MPEG-TS', [20, 1400, 30, 5]);
  const wrapped = packets.filter((packet) => !isRtcp(packet));
  const bare = Buffer.concat(wrapped.map((packet) => packet.subarray(12)));
  function read(datagrams: Buffer[]) {
    const found = collector();
    const reader = new TsDatagramReader(found.sink, {});
    for (const datagram of datagrams) reader.push(datagram, 0);
    reader.flush();
    return found;
  }

  it('is read with RTP or without, and cut anywhere', async () => {
    const cuts = fc.integer({ min: 400, max: 1500 }).map((length) => cut(bare, length));
    await forAll(
      fc.oneof(fc.constantFrom(wrapped, toTsDatagrams(bare)), cuts),
      (datagrams) => {
        expect(read(datagrams).frames.map(contentOf)).toEqual(frames.map(contentOf));
      },
      10,
    );
  });

  it('goes on through damage', async () => {
    const cases = fc.oneof(mutatedSeries([wrapped], { landmarks: () => [0] }), mutated([bare]).map(toTsDatagrams));
    await forAll(cases, (datagrams) => expectSound(read(datagrams)), 20);
  });
});
