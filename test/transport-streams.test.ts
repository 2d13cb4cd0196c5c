import { readFileSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { join } from 'node:path';
import { describe, it } from 'vitest';
import { type Clip, convert } from './support/clips.js';
import { decode, packetTimes, words } from './support/ffmpeg.js';
import { longClip, runOf, sample, watchSource, wholeRun } from './support/live-runs.js';
import { saveSegments } from './support/playlist.js';
import { freePort, useServer } from './support/server.js';
import { Stage } from './support/stage.js';
import { cutInto, freeUdpPort, sendDatagrams, untilUdpOpen } from './support/udp.js';
import { until } from './support/until.js';

const running = useServer();
const short = () => longClip({ seconds: 4 });
const asTs = async (...options: Parameters<typeof words>) =>
  convert(words`-i ${(await short()).path} ${words(...options)}`, 'ts');
const pidOf = (packet: Buffer) => packet.readUInt16BE(1) & 0x1fff;

async function receive(datagrams: Buffer[], { query = '', host = '127.0.0.1', protocols = ['rtmp'] } = {}) {
  const [stage, port] = await Promise.all([Stage.open(running), freeUdpPort()]);
  const seen = await watchSource(
    stage,
    { url: `udp://${host}:${port}${query}` },
    async (source) => {
      if (host === '127.0.0.1') await untilUdpOpen(port);
      else await source.shows({ state: 'connecting' });
      await sendDatagrams(datagrams, port, host);
      await stage.received(Buffer.concat(datagrams).length);
    },
    protocols,
  );
  return { ...seen, stage };
}

const datagramsOf = ({ path }: Clip, length?: number) => cutInto(readFileSync(path), length);

describe.concurrent('MPEG-TS over UDP', () => {
  it('stays continuous and in sync where its clock wraps', async ({ expect }) => {
    const [wrapping, plain] = await Promise.all([asTs`-c copy -output_ts_offset 95440.3`, asTs`-c copy`]);
    const { rtmp, hls, stage } = await receive(datagramsOf(wrapping), { protocols: ['rtmp', 'hls'] });
    expect([rtmp, hls]).toEqual([plain.frames, plain.frames]);
    const timesOf = async (path: string) => {
      const [video, audio] = await Promise.all([packetTimes(path, 'v'), packetTimes(path, 'a')]);
      return [video.at(-1), audio[0], audio.at(-1)].map(({ pts }) => Math.round((pts - video[0].pts) * 100));
    };
    expect(await timesOf(await saveSegments((await stage.playlist()).segments))).toEqual(await timesOf(plain.path));
  });

  it.for([188, 1472, 1880])('comes in datagrams of %i bytes', async (length, { expect }) => {
    const source = await asTs`-c copy`;
    expect((await receive(datagramsOf(source, length))).rtmp).toEqual(source.frames);
  });

  it('comes by multicast', async ({ expect }) => {
    const source = await asTs`-c copy`;
    expect((await receive(datagramsOf(source), { host: '239.255.77.1', query: '?interface=127.0.0.1' })).rtmp).toEqual(
      source.frames,
    );
  });

  it('loses nothing to a doubled datagram, and to a lost one only what was in it and the rest of its group', async ({
    expect,
  }) => {
    const source = await asTs`-c copy`;
    const datagrams = datagramsOf(source, 1472);
    const [, secondKey] = cutInto(readFileSync(source.path), 188).flatMap((packet, at) =>
      pidOf(packet) === 0x100 && packet[3] & 0x20 && packet[4] > 0 && packet[5] & 0x40 ? at : [],
    );
    const lost = Math.ceil(((secondKey + 2) * 188) / 1472);
    const { rtmp } = await receive(
      datagrams.flatMap((datagram, at) => (at === lost ? [] : at % 7 === 3 ? [datagram, datagram] : [datagram])),
    );
    expect(rtmp).toMatchObject({ video: source.frames.video.toSpliced(25, 25), complaints: '' });
    expect(source.frames.audio.length - rtmp.audio.length).toBeLessThan(20);
  });

  it('infers the time of a PES packet that has none, and passes over data PIDs', async ({ expect }) => {
    const source = await asTs`-c:v libx264 -bf 0 -g 25 -c:a copy`;
    let starts = 0;
    const packets = cutInto(readFileSync(source.path), 188).flatMap((packet, at) => {
      const pes = 4 + (packet[3] & 0x20 ? 1 + packet[4] : 0);
      if (packet[1] & 0x40 && [0x100, 0x101].includes(pidOf(packet)) && ++starts > 30 && starts % 3 === 0) {
        packet.fill(0, pes + 7, pes + 8).fill(0xff, pes + 9, pes + 9 + packet[pes + 8]);
      }
      return at % 20 === 0
        ? [packet, Buffer.alloc(188, at).fill(Buffer.from([0x47, 0x43, 0x33, 0x10]), 0, 4)]
        : [packet];
    });
    expect((await receive(cutInto(Buffer.concat(packets)))).rtmp).toEqual(source.frames);
  });

  it('finds pictures that start in the middle of a PES packet', async ({ expect }) => {
    const source = await asTs`-an -c copy`;
    const packets = cutInto(readFileSync(source.path), 188);
    const pictures: Buffer[] = [];
    for (const packet of packets.filter((each) => pidOf(each) === 0x100)) {
      const payload = packet.subarray(4 + (packet[3] & 0x20 ? 1 + packet[4] : 0));
      pictures.push(packet[1] & 0x40 ? payload : Buffer.concat([pictures.pop(), payload]));
    }
    // Each picture's last bytes go in the next packet, or else that one's first bytes come early.
    const bodies = pictures.map((pes) => pes.subarray(9 + pes[8]));
    const startOf = (at: number) =>
      Buffer.concat(bodies.slice(0, at)).length + (at < 9 || at === bodies.length ? 0 : [-5, -1, 0, 2][at % 4]);
    let counter = 0;
    const moved = pictures.flatMap((pes, at) => {
      const body = Buffer.concat(bodies).subarray(startOf(at), startOf(at + 1));
      return cutInto(Buffer.concat([pes.subarray(0, 9 + pes[8]), body]), 180).map((part, index) => {
        const head = [0x47, index === 0 ? 0x41 : 0x01, 0, 0x30 + (counter++ % 16), 183 - part.length, 0];
        return Buffer.concat([Buffer.from(head), Buffer.alloc(182 - part.length, 0xff), part]);
      });
    });
    const tables = packets.filter((each) => pidOf(each) !== 0x100).slice(0, 3);
    expect((await receive(cutInto(Buffer.concat([...tables, ...moved])))).rtmp).toEqual(source.frames);
  });

  it('gives each source of one port the program and tracks that it asks for', async ({ expect }) => {
    const [first, second] = await Promise.all([
      short(),
      longClip({ seconds: 4, size: '96x54', audio: words`-c:a libmp3lame -b:a 32k` }),
    ]);
    const feed = await convert(
      words`-i ${first.path} -i ${second.path} -map 0:v -map 0:a -map 1:v -map 1:a -map 0:a -c copy
      -metadata:s:3 language=deu -metadata:s:4 language=eng -program program_num=1:st=0:st=1 -program program_num=7:st=2:st=3:st=4`,
      'ts',
    );
    const cases = [
      ['', 0, 1],
      ['?programID=7', 2, 3],
      ['?programID=7&audioLanguage=ENG', 2, 4],
      ['?videoPID=0x102&audioPID=260&audioLanguage=deu', 2, 4],
    ] as const;
    const [port, datagrams] = [await freeUdpPort(), datagramsOf(feed)];
    let ready = 0;
    const sent = until('all sources', () => ready === cases.length).then(() => sendDatagrams(datagrams, port));
    await Promise.all(
      cases.map(async ([query, video, audio]) => {
        const [stage, alone] = await Promise.all([
          Stage.open(running),
          convert(words`-i ${feed.path} -map ${`0:${video}`} -map ${`0:${audio}`} -c copy`, 'ts'),
        ]);
        const { rtmp } = await watchSource(stage, { url: `udp://127.0.0.1:${port}${query}` }, async (source) => {
          await source.shows({ state: 'connecting' });
          ready++;
          await sent;
          await stage.received(readFileSync(feed.path).length);
        });
        expect(rtmp, query).toEqual(alone.frames);
      }),
    );
  });

  it.for(['ac3', 'eac3'])(
    'passes %s to HLS, DASH and a recording, and leaves it out of RTMP',
    async (codec, { expect }) => {
      const source = await asTs`-c:v copy -c:a ${codec} -ar 48000 -b:a 64k`;
      const [stage, port] = await Promise.all([
        Stage.open(running, {}, 'live-record', { storageDir: codec }),
        freeUdpPort(),
      ]);
      const { rtmp, hls } = await watchSource(
        stage,
        { url: `udp://127.0.0.1:${port}` },
        async () => {
          await untilUdpOpen(port);
          await sendDatagrams(datagramsOf(source), port);
          await stage.received(readFileSync(source.path).length);
        },
        ['rtmp', 'hls'],
      );
      expect({ rtmp, hls }).toEqual({ rtmp: { ...source.frames, audio: [] }, hls: source.frames });
      expect(runOf(source.frames, await sample(stage.urls.dash))).toEqual(wholeRun(source.frames));
      const { path } = await until('the recording', async () =>
        (await running.api.ok('GET', `/recordings?${stage.scope}`)).items.find(({ state }) => state === 'finished'),
      );
      expect([path, (await decode(join(stage.folder, '..', codec, path))).audio.length]).toEqual([
        'cam.mp4',
        source.frames.audio.length,
      ]);
    },
  );

  it.for([
    ['', words`-vn -c:a libopus`, /neither sound nor pictures in a known codec/],
    ['?programID=9', words`-c copy`, /no program 9. It has 1/],
    ['?audioLanguage=fra', words`-c copy`, /no audio in the language fra. It has PID 257/],
  ] as const)('says why it cannot use the feed %s', async ([query, options, lastError], { expect }) => {
    const [stage, port, source] = await Promise.all([Stage.open(running), freeUdpPort(), asTs`${[...options]}`]);
    const relay = await stage.relay('sources', { url: `udp://127.0.0.1:${port}${query}` });
    await untilUdpOpen(port);
    await sendDatagrams(datagramsOf(source), port);
    expect(await relay.shows({ lastError })).toMatchObject({ bitsPerSecond: 0 });
  });
});

it.concurrent.for(['tcp', 'http'])('MPEG-TS comes whole over %s', async (scheme, { expect }) => {
  const [stage, port, source] = await Promise.all([Stage.open(running), freePort(), asTs`-c copy`]);
  const bytes = readFileSync(source.path);
  const head = 'HTTP/1.0 200 OK\r\nContent-Type: video/MP2T\r\n\r\n';
  const encoder = createServer((socket) =>
    socket
      .on('error', () => undefined)
      .resume()
      .write(Buffer.concat([Buffer.from(head), bytes])),
  ).unref();
  if (scheme === 'http') encoder.listen(port, '127.0.0.1');
  const { rtmp } = await watchSource(
    stage,
    { url: scheme === 'tcp' ? `tcp://0.0.0.0:${port}` : `http://127.0.0.1:${port}/feed` },
    async (relay) => {
      await relay.shows({ state: /connecting|running/ });
      if (scheme === 'tcp')
        connect(port, '127.0.0.1')
          .on('error', () => undefined)
          .write(bytes);
      await stage.received(bytes.length);
    },
  );
  expect(rtmp).toEqual(source.frames);
});
