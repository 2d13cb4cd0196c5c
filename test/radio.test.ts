import { readFileSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { describe, it } from 'vitest';
import { DATA } from './support/clips.js';
import { ffmpeg, words } from './support/ffmpeg.js';
import { longClip, runOf, sample, sendLive, watchSource, wholeRun } from './support/live-runs.js';
import { gstreamer, startIcecast } from './support/peers.js';
import { exchange, rawGet } from './support/raw-http.js';
import { freePort, KEY, useServer } from './support/server.js';
import { everywhere, Stage } from './support/stage.js';
import { cutInto } from './support/udp.js';
import { until } from './support/until.js';

const running = useServer();
const MP3 = {
  video: ['-vn'],
  audio: words`-c:a libmp3lame -b:a 32k -reservoir 0 -write_xing 0 -id3v2_version 0`,
  extension: 'mp3',
};
const song = () => longClip({ ...MP3, seconds: 3 });
const titled = async (stage: Stage, title: string) =>
  until(`the title ${title}`, async () => (await stage.streams())[0]?.title === title);

describe.concurrent('a source client', () => {
  it.for([0, 1])('that is ffmpeg with legacy_icecast %i publishes', async (legacy, { expect }) => {
    const [stage, source] = await Promise.all([Stage.open(running), song()]);
    const url = stage.urls.rtmp.replace('rtmp://', `icecast://source:${KEY}@`);
    const seen = await stage.watch(async () => {
      await ffmpeg(
        words`-readrate 10 -i ${source.path} -c copy -write_xing 0 -legacy_icecast ${legacy} -content_type audio/mpeg -f mp3 ${url}`,
      ).succeeded();
      await stage.logged({ msg: 'The publisher left.', protocol: 'icecast' });
    });
    // ffmpeg doesn't read the answer to SOURCE, so its close is a reset, which may drop what it sent last.
    const { length } = seen.rtmp.audio;
    expect(length).toBeGreaterThanOrEqual(source.frames.audio.length / (1 + legacy));
    expect(seen).toEqual(everywhere({ ...source.frames, audio: source.frames.audio.slice(0, length) }));
  });

  it.for([true, false])(
    'that is libshout publishes and sets a title, with publishKeyRequired %s',
    async (publishKeyRequired, { expect }) => {
      const [stage, source] = await Promise.all([
        Stage.open(running, {}, 'live', { publishKeyRequired }),
        longClip(MP3),
      ]);
      const encoder = gstreamer(
        words`filesrc ${`location=${source.path}`} ! mpegaudioparse ! taginject tags=title=Tune,artist=Band ! shout2send sync=true ip=127.0.0.1
        ${`port=${running.server.port}`} ${`mount=/${stage.name}/cam`} ${`password=${KEY}`}`,
      );
      await stage.logged({ msg: 'A publisher joined.', protocol: 'icecast' });
      expect(runOf(source.frames, await sample(stage.urls.hls))).toEqual(wholeRun(source.frames));
      await titled(stage, 'Band - Tune');
      await encoder.kill();
    },
  );

  it.for([
    ['SOURCE', 'ICE/1.0', '', /^HTTP\/1.0 200 OK/],
    ['PUT', 'HTTP/1.0', 'Expect: 100-continue\r\n', /^HTTP\/1.0 200 OK/],
    ['PUT', 'HTTP/1.1', '', /^HTTP\/1.1 200 OK/],
    [
      'PUT',
      'HTTP/1.1',
      'Expect: 100-continue\r\nTransfer-Encoding: chunked\r\n',
      /^HTTP\/1.1 100 Continue\r\n\r\nHTTP\/1.1 200 OK/,
    ],
  ] as const)(
    'that sends %s in %s with "%s" is answered at once, and sets titles',
    async ([method, version, headers, answer], { expect }) => {
      const [stage, source] = await Promise.all([Stage.open(running), song()]);
      const [authorization, { port }, bytes] = [
        `Authorization: Basic ${btoa(`source:${KEY}`)}\r\n`,
        running.server,
        readFileSync(source.path),
      ];
      const { rtmp } = await stage.watch(async () => {
        const socket = connect(port, '127.0.0.1');
        let reply = '';
        socket
          .on('data', (data) => (reply += data))
          .write(
            `${method} /${stage.name}/cam ${version}\r\n${authorization}Content-Type: audio/mpeg\r\n${headers}\r\n`,
          );
        await expect.poll(() => reply).toMatch(answer);
        for (const part of cutInto(bytes, 1000)) {
          socket.write(
            headers.includes('chunked')
              ? Buffer.concat([Buffer.from(`${part.length.toString(16)}\r\n`), part, Buffer.from('\r\n')])
              : part,
          );
        }
        const update = `/admin/metadata?mode=updinfo&mount=%2F${stage.name}%2Fcam&song=Bj%F6rk+-+J%F3ga`;
        expect(await rawGet(port, update)).toMatch(/^HTTP\/1.1 401.*WWW-Authenticate: Basic/s);
        expect(await rawGet(port, update, 'localhost', authorization)).toContain('<return>1</return>');
        await titled(stage, 'Björk - Jóga');
        socket.end();
        await stage.logged({ msg: 'The publisher left.', protocol: 'icecast' });
      }, ['rtmp']);
      expect(rtmp).toEqual(source.frames);
    },
  );

  it.for([
    ['wrong', 'audio/mpeg', /^HTTP\/1.0 401 .*WWW-Authenticate: Basic.*key is wrong/s],
    [KEY, 'application/ogg', /^HTTP\/1.0 415 .*The stream is application\/ogg/s],
  ] as const)('with the password %s and the type %s is told why not', async ([password, type, answer], { expect }) => {
    const request = `SOURCE /live/radio HTTP/1.0\r\nAuthorization: Basic ${btoa(`source:${password}`)}\r\nContent-Type: ${type}\r\n\r\n`;
    expect(await exchange(running.server.port, request)).toMatch(answer);
  });
});

it.concurrent("Icecast's MP3 is pulled when a listener comes, with its titles", async ({ expect }) => {
  const [stage, icecast, source] = await Promise.all([
    Stage.open(running, {}, 'shoutcast'),
    startIcecast(),
    longClip(MP3),
  ]);
  const encoder = sendLive(
    source,
    words`-c copy -content_type audio/mpeg -ice_name Jazz -f mp3 ${icecast.sourceUrl('jazz')}`,
  );
  const update = () =>
    fetch(icecast.url(`admin/metadata?mode=updinfo&mount=/jazz&song=${encodeURIComponent("It's So What")}`), {
      headers: { authorization: `Basic ${btoa('admin:hackme')}` },
    });
  await until('the station', async () => (await update()).ok);
  expect((await stage.relay('sources', { url: icecast.url('jazz') })).created).toMatchObject({
    isStarted: false,
    state: 'idle',
  });
  const listener = await stage.player();
  expect(runOf(source.frames, await sample(stage.urls.hls))).toEqual(wholeRun(source.frames));
  await titled(stage, "It's So What");
  await expect
    .poll(() => listener.tags.findLast(({ type }) => type === DATA).body.toString())
    .toMatch(/Jazz.*StreamTitle.*It's So What/s);
  await encoder.kill();
});

it.concurrent('SHOUTcast 1 is pulled, with titles in Latin-1 between its sound', async ({ expect }) => {
  const [stage, source, port] = await Promise.all([Stage.open(running), song(), freePort()]);
  const title = Buffer.concat([
    Buffer.from([3]),
    Buffer.from("StreamTitle='Mot\xf6rhead';StreamUrl='';".padEnd(48, '\0'), 'latin1'),
  ]);
  const body = cutInto(readFileSync(source.path), 1000).flatMap((part, at) =>
    part.length < 1000 ? [part] : [part, at === 2 ? title : Buffer.alloc(1)],
  );
  const bytes = Buffer.concat([Buffer.from('ICY 200 OK\r\nicy-metaint:1000\r\n\r\n'), ...body]);
  startStation(port, bytes);
  const { rtmp } = await watchSource(stage, { url: `http://127.0.0.1:${port}` }, () =>
    Promise.all([stage.received(bytes.length), titled(stage, 'Motörhead')]),
  );
  expect(rtmp).toEqual(source.frames);
});

it.concurrent('a station that sends AAC under the type of MP3 is pulled', async ({ expect }) => {
  const [stage, port] = await Promise.all([Stage.open(running), freePort()]);
  const source = await longClip({ video: ['-vn'], audio: words`-c:a aac`, extension: 'aac', seconds: 3 });
  const head = Buffer.from('ICY 200 OK\r\nContent-Type: audio/mpeg\r\n\r\n');
  const bytes = Buffer.concat([head, readFileSync(source.path)]);
  startStation(port, bytes);
  const { rtmp } = await watchSource(stage, { url: `http://127.0.0.1:${port}` }, () => stage.received(bytes.length));
  expect(rtmp).toEqual(source.frames);
});

function startStation(port: number, bytes: Buffer) {
  createServer((socket) =>
    socket
      .on('error', () => undefined)
      .resume()
      .write(bytes),
  )
    .listen(port, '127.0.0.1')
    .unref();
}
