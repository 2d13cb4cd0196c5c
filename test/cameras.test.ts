import { beforeAll, describe, it } from 'vitest';
import { type Clip, clip, saveTags } from './support/clips.js';
import { decode, packetTimes, steps, words } from './support/ffmpeg.js';
import { SMALL, watchSource } from './support/live-runs.js';
import {
  type CameraManner,
  isParameterSet,
  MockCamera,
  renumbered,
  rtpPacketsOf,
  senderReport,
} from './support/mock-camera.js';
import { useServer } from './support/server.js';
import { Stage } from './support/stage.js';
import { until } from './support/until.js';

const running = useServer();
let source: Clip;
let [inBand, bare, sound]: Buffer[][] = [];
let sets: string;

beforeAll(async () => {
  const pyramid = [...SMALL.video, ...words`-bf 3 -x264-params b-pyramid=normal:b-adapt=0`];
  source = await clip({ ...SMALL, video: pyramid, seconds: 4, extension: 'mp4' });
  [inBand, sound] = await Promise.all([
    rtpPacketsOf(source, 'video', 'config-interval=-1'),
    rtpPacketsOf(source, 'audio'),
  ]);
  bare = renumbered(inBand.filter((packet) => !isParameterSet(packet)));
  sets = inBand
    .filter(isParameterSet)
    .slice(0, 2)
    .map((packet) => packet.toString('base64', 12))
    .join();
});

const videoSdp = (parameters = `a=fmtp:96 sprop-parameter-sets=${sets}`) =>
  `v=0\r\nm=video 0 RTP/AVP 96\r\na=rtpmap:96 H264/90000\r\n${parameters}\r\na=control:v\r\n`;
const AUDIO_SDP =
  'm=audio 0 RTP/AVP 97\r\na=rtpmap:97 mpeg4-generic/44100/1\r\na=fmtp:97 sizeLength=13; indexLength=3; config=1208\r\na=control:a\r\n';
const onChannel = (channel: number, packets: Buffer[]) => packets.map((packet): [number, Buffer] => [channel, packet]);
const usual = () => ({ sdp: videoSdp(), packets: onChannel(0, inBand) });

/** All that a viewer gets of a camera, in a file. */
async function pull(manner: Partial<CameraManner>, login = '') {
  const [stage, camera] = await Promise.all([Stage.open(running), MockCamera.start({ ...usual(), ...manner })]);
  const viewer = await stage.player();
  const relay = await stage.relay('sources', { url: camera.url(login) });
  await stage.received(await until('the camera to play', () => camera.sentBytes));
  await relay.delete();
  await stage.end();
  await viewer.lastWords();
  const path = saveTags(viewer.tags);
  return { camera, path, ...(await decode(path)) };
}

describe.concurrent('a camera', () => {
  it.for(['Basic', 'Digest', 'Digest with qop'] as const)('is logged in to by %s', async (login, { expect }) => {
    expect(await pull({ login }, 'admin:p@ss/word@')).toMatchObject({ video: source.frames.video, complaints: '' });
  });

  it.for([
    ['admin:wrong-one@', /refused the login/],
    ['', /wants a login/],
  ] as const)('that refuses the login "%s" is shown to', async ([login, lastError], { expect }) => {
    const [stage, camera] = await Promise.all([Stage.open(running), MockCamera.start({ ...usual(), login: 'Digest' })]);
    const shown = await (await stage.relay('sources', { url: camera.url(login) })).shows({ lastError });
    expect(shown.url).toBe(camera.url(login && 'admin:***@').replace('=1', '=***'));
    expect(running.server.stderr).not.toContain('wrong-one');
  });

  it('with B-frames gets rising decode times, and keeps its presentation times', async ({ expect }) => {
    const [times, original] = await Promise.all([
      packetTimes((await pull({})).path, 'v'),
      packetTimes(source.path, 'v'),
    ]);
    expect(new Set(steps(times.map(({ dts }) => dts * 1000)).map(Math.round))).toEqual(new Set([40]));
    expect(times.map(({ pts }) => Math.round((pts - times[0].pts) * 25))).toEqual(
      original.map(({ pts }) => Math.round(pts * 25)),
    );
    expect(times.filter(({ pts, dts }) => pts < dts)).toEqual([]);
  });

  const OTHER_SETS = 'Z0LAHtkDxWhAAAADAEAAAAwDxYuS,aMuMsg==';
  it.for(
    Object.entries({
      'no parameter sets': () => ({ sdp: videoSdp('') }),
      'empty parameter sets': () => ({ sdp: videoSdp('a=fmtp:96 sprop-parameter-sets=,') }),
      'other parameter sets than the stream': () => ({ sdp: videoSdp(`a=fmtp:96 sprop-parameter-sets=${OTHER_SETS}`) }),
      'the only parameter sets': () => ({ packets: onChannel(0, bare) }),
      'an fmtp of another number': () => ({
        sdp: videoSdp().replace('fmtp:96', 'fmtp:35'),
        packets: onChannel(0, bare),
      }),
      'unusable tracks': () => ({
        sdp: `${videoSdp()}m=audio 0 RTP/AVP 98\na=rtpmap:98 G726-32/8000\nm=application 0 RTP/AVP 107\na=rtpmap:107 vnd.onvif.metadata/90000\n`,
      }),
      'a track that it refuses': () => ({ sdp: videoSdp() + AUDIO_SDP.replace(':a', ':refused') }),
    }),
  )('whose SDP has %s plays', async ([, manner], { expect }) => {
    expect(await pull(manner())).toMatchObject({ video: source.frames.video, audio: [], complaints: '' });
  });

  it.for([
    [true, ['SETUP /base/v', 'PLAY /base/', 'TEARDOWN /base/']],
    [false, ['SETUP /live?channel=1/v', 'PLAY /live?channel=1', 'TEARDOWN /live?channel=1']],
  ] as const)(
    'with Content-Base %s is asked at the URLs that it expects',
    async ([hasContentBase, requests], { expect }) => {
      const { camera } = await pull({ hasContentBase });
      await expect.poll(() => camera.requests.slice(2)).toEqual(requests);
    },
  );

  it.for([
    ['GET_PARAMETER', 'OPTIONS, GET_PARAMETER'],
    ['OPTIONS', 'OPTIONS'],
    ['OPTIONS', 'OPTIONS, GET_PARAMETER'],
  ])('that wants %s and offers %s is kept alive', async ([keepAlive, offers], { expect }) => {
    const [stage, camera] = await Promise.all([
      Stage.open(running),
      MockCamera.start({ ...usual(), keepAlive, offers, timeout: 5 }),
    ]);
    await stage.relay('sources', { url: camera.url() });
    await until('keep-alives past the timeout', () => camera.keptAlive >= 3);
    expect(camera.peers.map(({ isClosed }) => isClosed)).toEqual([false]);
    expect(camera.peers[0].on(1)[0][1], 'a receiver report').toBe(201);
  });

  it('whose clocks wrap stays in sync by its sender reports', async ({ expect }) => {
    const [rates, soundLateSeconds] = [[90_000, 44_100], 0.5];
    const firstOf = (track: number) => [inBand, sound][track][0].readUInt32BE(4);
    const stamp = (track: number, seconds: number) => (2 ** 32 + Math.round((seconds - 2) * rates[track])) % 2 ** 32;
    const timed = [inBand, sound].flatMap((packets, track) => {
      let sentAt = 0;
      const reports = [0, 3].map((at) => ({
        at: at - 0.001,
        channel: 2 * track + 1,
        bytes: senderReport(at + track * soundLateSeconds, stamp(track, at)),
      }));
      return reports.concat(
        packets.map((packet) => {
          const [bytes, seconds] = [Buffer.from(packet), (packet.readUInt32BE(4) - firstOf(track)) / rates[track]];
          bytes.writeUInt32BE(stamp(track, seconds), 4);
          return { at: (sentAt = Math.max(sentAt, seconds)), channel: 2 * track, bytes };
        }),
      );
    });
    const packets = timed.sort((a, b) => a.at - b.at).map(({ channel, bytes }): [number, Buffer] => [channel, bytes]);
    const { path, video } = await pull({ sdp: videoSdp() + AUDIO_SDP, packets });
    const [pictures, sounds] = await Promise.all([packetTimes(path, 'v'), packetTimes(path, 'a')]);
    expect(video).toEqual(source.frames.video);
    expect(sounds[0].pts - pictures[0].pts).toBeCloseTo(soundLateSeconds, 2);
    expect(sounds.at(-1).pts - sounds[0].pts).toBeCloseTo(((sound.length - 1) * 1024) / 44_100, 2);
    expect(pictures.at(-1).dts - pictures[0].dts).toBeCloseTo(99 / 25, 2);
  });

  it('that has only UDP loses nothing to reordered or doubled packets, and to a lost one only the rest of its group', async ({
    expect,
  }) => {
    const keyFrames = inBand.flatMap((packet, at) =>
      (packet[12] & 31) === 7 && (inBand[at + 2][12] & 31) !== 7 ? at : [],
    );
    const lost = inBand.findIndex(
      (packet, at) => at > keyFrames.at(-3) && packet[12] !== 0x09 && (packet[12] & 31) === 28,
    );
    const packets = inBand.flatMap((packet, at) => (at === lost ? [] : at % 10 === 5 ? [packet, packet] : [packet]));
    for (let at = 20; at + 2 < packets.length; at += 17)
      [packets[at], packets[at + 2]] = [packets[at + 2], packets[at]];
    const { video, complaints } = await pull({ isUdpOnly: true, packets: onChannel(0, packets) });
    expect({ video, complaints }).toEqual({ video: source.frames.video.toSpliced(25, 25), complaints: '' });
  });

  it('that redirects is followed, and one that hangs up is dialled again with the viewers kept', async ({ expect }) => {
    const [stage, camera] = await Promise.all([Stage.open(running), MockCamera.start(usual())]);
    const front = await MockCamera.start({ ...usual(), redirectsTo: camera.url() });
    const { rtmp } = await watchSource(stage, { url: front.url() }, async (relay) => {
      await until('the first session', () => camera.sentBytes);
      camera.peers[0].socket.end();
      await relay.shows({ state: 'running', lastError: 'The other side closed the connection.' });
      await stage.received(camera.sentBytes);
    });
    expect(rtmp).toEqual({ video: [...source.frames.video, ...source.frames.video], audio: [], complaints: '' });
  });
});
