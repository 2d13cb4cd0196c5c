import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { clip, type Clip, shifted } from './support/clips.js';
import { decode, ffmpeg, steps, words } from './support/ffmpeg.js';
import { hevcClip } from './support/hevc.js';
import { longClip, OVER_TCP, runOf, sample, sendLive, wholeRun } from './support/live-runs.js';
import { senderReport } from './support/mock-camera.js';
import { gstreamer } from './support/peers.js';
import { RtspPeer } from './support/rtsp-peer.js';
import { scratchPath } from './support/scratch.js';
import { KEY, useServer } from './support/server.js';
import { Shelf } from './support/shelf.js';
import { everywhere, Stage } from './support/stage.js';
import { Tenant } from './support/tenant.js';
import { freeUdpPort, rtspOverUdp, udpSocket } from './support/udp.js';
import { until } from './support/until.js';

const running = useServer();
const HEVC = words`-c:v libx265 -preset ultrafast -x265-params log-level=none:keyint=25:scenecut=0:open-gop=0`;
const G711 = (codec: string) => ({ audio: words`-c:a ${codec} -ar 8000`, extension: 'mov' });
const shortFilm = () => longClip({ seconds: 5 });

async function onAir(source: Clip, options: string[] = []) {
  const stage = await Stage.open(running);
  const encoder = sendLive(source, words`-c copy ${options} ${OVER_TCP} -f rtsp ${`${stage.urls.rtsp}?key=${KEY}`}`);
  await stage.logged({ msg: 'A publisher joined.' });
  return { stage, encoder };
}

/** A server's own stream that stands still, in which a viewer finds one group of pictures. */
async function standing(tenant: Tenant) {
  await tenant.publish();
  return tenant.url('cam', 'rtsp');
}

describe.concurrent('live', () => {
  it.for([
    ['HEVC', { video: HEVC, seconds: 40 }, [], ''],
    ['MP3', { audio: words`-c:a libmp3lame -reservoir 0`, seconds: 40 }, [], ''],
    ['AAC in LATM', {}, words`-rtpflags latm`, '?latm'],
    ['sound alone', { video: ['-vn'], seconds: 40 }, [], ''],
  ] as const)('%s goes in and out', async ([, recipe, options, query], { expect }) => {
    const source = await longClip(recipe);
    const { stage, encoder } = await onAir(source, [...options]);
    expect(runOf(source.frames, await sample(stage.urls.rtsp + query, OVER_TCP))).toEqual(wholeRun(source.frames));
    await encoder.kill();
  });

  it.for(['pcm_alaw', 'pcm_mulaw'])('%s goes in, and out over RTSP and RTMP', async (codec, { expect }) => {
    const source = await longClip({ ...G711(codec), seconds: 40 });
    const { stage, encoder } = await onAir(source);
    const samplesOf = async (input: string, options: string[]) => {
      const path = scratchPath('sound.raw');
      await ffmpeg(words`${options} -i ${input} -vn -f s16le ${path}`).succeeded();
      return readFileSync(path);
    };
    const all = await samplesOf(source.path, []);
    for (const run of await Promise.all([
      samplesOf(stage.urls.rtsp, [...OVER_TCP, '-t', '2']),
      samplesOf(stage.urls.rtmp, words`-analyzeduration 1M -t 2`),
    ])) {
      expect([run.length > 16_000, all.includes(run)]).toEqual([true, true]);
    }
    await encoder.kill();
  });

  it.for(['tcp', 'udp'])('GStreamer plays it over %s', async (protocols, { expect }) => {
    const source = await longClip();
    const { stage, encoder } = await onAir(source);
    const [video, audio] = [scratchPath('seen.h264'), scratchPath('seen.aac')];
    const player = gstreamer(words`rtspsrc ${`location=${stage.urls.rtsp}`} ${`protocols=${protocols}`} name=r
      r. ! rtph264depay ! video/x-h264,stream-format=byte-stream,alignment=au ! filesink async=false ${`location=${video}`}
      r. ! rtpmp4gdepay ! aacparse ! audio/mpeg,stream-format=adts ! filesink async=false ${`location=${audio}`}`);
    await until('some seconds', async () => (await running.api.ok('GET', `/counts?${stage.scope}`)).bytesOut > 100_000);
    await encoder.kill();
    await stage.end();
    await player.exited;
    const [pictures, sound] = await Promise.all([sample(video), sample(audio)]);
    expect(runOf(source.frames, { ...pictures, audio: sound.audio })).toEqual(wholeRun(source.frames));
  });

  it('GStreamer takes a push of RTP, and sends RTP that an .sdp file describes', async ({ expect }) => {
    const source = await longClip();
    const [{ stage, encoder }, second, first, next] = await Promise.all([
      onAir(source),
      Stage.open(running),
      freeUdpPort(),
      freeUdpPort(),
    ]);
    second.stream = `${second.name}.sdp`;
    writeFileSync(
      join(second.folder, second.stream),
      `v=0\nc=IN IP4 127.0.0.1\nm=video ${next} RTP/AVP 96\na=rtpmap:96 H264/90000\n`,
    );
    await second.relay('sources', {});
    const middle =
      gstreamer(words`udpsrc address=127.0.0.1 ${`port=${first}`} caps=application/x-rtp,media=video,encoding-name=H264,clock-rate=90000
      ! rtph264depay ! h264parse ! rtph264pay config-interval=-1 ! udpsink sync=false host=127.0.0.1 ${`port=${next}`}`);
    await stage.relay('push-targets', { url: `rtp://127.0.0.1:${first}` });
    const { video } = source.frames;
    expect(runOf({ video }, await sample(second.urls.rtmp))).toEqual(wholeRun({ video }));
    await Promise.all([encoder.kill(), middle.kill()]);
  });

  it('every frame that is published with B-frames comes out, with its times', async ({ expect }) => {
    const [stage, source] = await Promise.all([Stage.open(running), shortFilm()]);
    const publish = () =>
      ffmpeg(
        words`-readrate 5 -i ${source.path} -c copy -an ${OVER_TCP} -f rtsp ${`${stage.urls.rtsp}?key=${KEY}`}`,
      ).succeeded();
    const seen = await stage.watch(async () => {
      await publish();
      await stage.logged({ msg: 'The publisher left.', protocol: 'rtsp' });
    });
    expect(seen).toEqual(everywhere({ video: source.frames.video, audio: [], complaints: '' }));
  });

  it('RTP-Info names the first packets, and sender reports put both tracks on one clock', async ({ expect }) => {
    const url = await standing(await Tenant.open(running));
    const viewer = await RtspPeer.viewer(url);
    const info = [
      ...(await viewer.ask('PLAY', url)).headers['rtp-info'].matchAll(/trackID=\d;seq=(\d+);rtptime=(\d+)/g),
    ];
    await until('both tracks', () => viewer.on(0)[0] && viewer.on(2)[0]);
    const wallTimes = [90_000, 44_100].map((rate, track) => {
      const [[packet], [report]] = [viewer.on(2 * track), viewer.on(2 * track + 1)];
      expect(packet.readUInt16BE(2)).toBe(Number(info[track][1]));
      expect(packet.readUInt32BE(4) - Number(info[track][2])).toSatisfy((ticks) => ticks >= 0 && ticks < rate / 2);
      return (
        report.readUInt32BE(8) +
        report.readUInt32BE(12) / 2 ** 32 +
        (Number(info[track][2]) - report.readUInt32BE(16)) / rate
      );
    });
    expect(wallTimes[0]).toBeCloseTo(wallTimes[1], 3);
  });

  it('a viewer is counted, and told when the codec changes', async ({ expect }) => {
    const stage = await Stage.open(running);
    const publisher = await stage.publisher();
    publisher.send((await clip()).tags);
    await publisher.settle();
    const viewer = await RtspPeer.viewer(stage.urls.rtsp);
    await viewer.ask('PLAY', stage.urls.rtsp);
    await expect.poll(async () => (await stage.streams())[0]?.viewers).toMatchObject({ rtsp: 1, total: 1 });
    expect((await running.api.send('GET', '/connectioncounts?flat')).body).toMatch(
      new RegExp(`"${stage.name}"[^>]*sessionsRTSP="1"`),
    );
    publisher.send(shifted((await hevcClip()).tags, 6000));
    await stage.logged({ msg: 'The viewer left.', reason: /no longer those of the SDP/ });
    await expect.poll(() => viewer.on(1).at(-1).at(-7), { message: 'a goodbye' }).toBe(203);
  });
});

describe.concurrent('a viewer over UDP', () => {
  it.for(['OPTIONS', 'GET_PARAMETER', 'SET_PARAMETER', 'RTCP'])(
    'stays for as long as it sends %s',
    async (method, { expect }) => {
      const tenant = await Tenant.open(
        running,
        { idleTimeoutSeconds: 2 },
        { properties: { reconnectGraceSeconds: 600 } },
      );
      const encoder = sendLive(await longClip(), words`-c copy -f flv ${tenant.url(`cam?key=${KEY}`, 'rtmp')}`);
      await until('the stream', async () => (await tenant.events('stream.published')).length > 0);
      const [url, socket] = [tenant.url('cam', 'rtsp'), await udpSocket()];
      const [viewer, { port }] = [await RtspPeer.open(url), socket.address()];
      const { headers } = await viewer.ask('SETUP', `${url}/trackID=0`, {
        Transport: `RTP/AVP;unicast;client_port=${port}-${port}`,
      });
      const rtcpPort = Number(/server_port=\d+-(\d+)/.exec(headers.transport)[1]);
      await viewer.ask('PLAY', url);
      const pinging = setInterval(
        () => (method === 'RTCP' ? socket.send(senderReport(0, 0), rtcpPort, '127.0.0.1') : viewer.ask(method, url)),
        300,
      );
      let pictures = 0;
      socket.on('message', (packet) => (pictures += Number(packet[1] === 0x80 + 96)));
      await until('twice the timeout', () => pictures > 140 || viewer.isClosed);
      clearInterval(pinging);
      expect([headers.session.split(';')[1], viewer.isClosed]).toEqual(['timeout=2', false]);
      await running.server.logged({ vhost: tenant.name, reason: 'It sent no keep-alive within the limit of 2 s.' });
      await encoder.kill();
    },
  );
});

describe.concurrent('a file', () => {
  async function shelved() {
    const [shelf, film] = await Promise.all([Shelf.open(running), shortFilm()]);
    shelf.put('a film.mp4', film);
    return { film, url: shelf.url('mp4:a%20film.mp4', 'rtsp') };
  }

  it.for([
    ['TCP', OVER_TCP, ''],
    ['UDP', rtspOverUdp(), ''],
    ['MPEG-TS', OVER_TCP, '?forceMPEGTSOut'],
  ] as const)('plays whole over %s, and ends', async ([, options, query], { expect }) => {
    const { film, url } = await shelved();
    const seen = await decode(url + query, [...options]);
    // ffmpeg's reader of MPEG-TS in RTP keeps its last packet of each track back.
    expect(seen.video.length).toBeGreaterThanOrEqual(film.frames.video.length - (query ? 1 : 0));
    expect(
      runOf(film.frames, {
        ...seen,
        video: query ? seen.video.slice(0, -3) : seen.video,
        audio: seen.audio.slice(0, -1),
      }),
    ).toEqual(wholeRun(film.frames));
  });

  it('is sought by ffmpeg', async ({ expect }) => {
    const { film, url } = await shelved();
    const { video } = await decode(url, [...OVER_TCP, '-ss', '3']);
    // ffmpeg may let out a picture that it had read before it sought.
    expect(video.slice(-50)).toEqual(film.frames.video.slice(-50));
    expect(video.length).toBeLessThan(60);
  });

  it('plays a range from its key frame, and after a pause goes on with the next frame', async ({ expect }) => {
    const { url } = await shelved();
    const viewer = await RtspPeer.viewer(url);
    expect((await viewer.ask('PLAY', url, { Range: 'npt=9-' })).status).toBe(457);
    expect((await viewer.ask('PLAY', url, { Range: 'npt=1.5-3.9' })).headers.range).toMatch(
      /^npt=(1\.000|0\.99\d)-3\.900$/,
    );
    await viewer.ask('PAUSE', url);
    const before = viewer.packets.length;
    const other = await RtspPeer.viewer(url);
    await other.ask('PLAY', url, { Range: 'npt=4-' });
    await until('another viewer to finish', () => other.on(1).some((report) => report.at(-7) === 203));
    expect(viewer.packets.length).toBe(before);
    await viewer.ask('PLAY', url);
    await until('the goodbye', () => viewer.on(1).some((report) => report.at(-7) === 203));
    const pictures = viewer.on(0);
    expect(pictures.filter((packet) => packet[1] & 0x80)).toHaveLength(75);
    expect(new Set(steps(pictures.map((packet) => packet.readUInt16BE(2))))).toEqual(new Set([1]));
  });
});

it('answers each wrong request with a status and a reason', async () => {
  const tenant = await Tenant.open(running);
  const url = await standing(tenant);
  const jpeg = 'v=0\r\nm=video 0 RTP/AVP 26\r\n';
  const cases = [
    ['DESCRIBE', `${url}2`, {}, '', 404, /Nobody is publishing/],
    ['DESCRIBE', url.replace('live', 'nothing'), {}, '', 404, /no application/],
    ['ANNOUNCE', `${url}2`, {}, jpeg, 403, /needs the application's key/],
    ['ANNOUNCE', `${url}2?key=${KEY}`, {}, jpeg, 415, /JPEG/],
    ['ANNOUNCE', `${url}2?key=${KEY}`, {}, 'hello', 400, /no m= line/],
    ['SETUP', `${url}/trackID=5`, { Transport: 'RTP/AVP/TCP' }, '', 404, /names no track/],
    ['SETUP', `${url}/trackID=0`, { Transport: 'RTP/AVP;multicast' }, '', 461, /unicast/],
    ['SETUP', `${url}/trackID=0`, { Transport: 'RTP/AVP;unicast;client_port=53-54' }, '', 461, /above 1023/],
    ['PLAY', url, {}, '', 455, /after SETUP/],
    ['PLAY', url, { Session: 'other' }, '', 454, /no such session/],
    ['REDIRECT', url, {}, '', 501, /Use one of/],
  ] as const;
  for (const [method, target, headers, body, status, reason] of cases) {
    const reply = await (await RtspPeer.open(url)).ask(method, target, headers, body);
    expect({ method, ...reply }).toMatchObject({ method, status, body: expect.stringMatching(reason) });
  }
});
