import { describe, it } from 'vitest';
import { AmfReader } from '#libs/formats/amf0/reader';
import { writeAmf } from '#libs/formats/amf0/writer';
import { writeFlvTag } from '#libs/formats/flv/tag';
import { clip, DATA, isPicture, shifted } from './support/clips.js';
import { decode, framesOf, startDecoder, words } from './support/ffmpeg.js';
import { Process } from './support/processes.js';
import { RtmpClient } from './support/rtmp-client.js';
import { scratchPath } from './support/scratch.js';
import { KEY, useServer } from './support/server.js';
import { everywhere, Stage } from './support/stage.js';

const running = useServer();
const gstreamer = (args: string[]) => new Process('gst-launch-1.0', ['-q', ...args]);

describe.concurrent('publishers', () => {
  it.for([
    ["GStreamer's own RTMP", 'rtmp2sink'],
    ['librtmp, which OBS is built on', 'rtmpsink'],
  ])('%s', async ([, sink], { expect }) => {
    const [source, stage] = await Promise.all([clip(), Stage.open(running)]);
    const pipeline = words`filesrc ${`location=${source.path}`} ! flvdemux name=in
      flvmux name=out streamable=true ! ${sink} ${`location=${stage.urls.publish}`}
      in.video ! queue ! h264parse ! out.video in.audio ! queue ! aacparse ! out.audio`;
    expect(await stage.watch(() => gstreamer(pipeline).succeeded())).toEqual(everywhere(source.frames));
  });

  it("OBS's commands, sent without waiting for the answers", async ({ expect }) => {
    const [source, stage] = await Promise.all([clip(), Stage.open(running)]);
    const client = await RtmpClient.open(running.server.port);
    const name = `cam?key=${KEY}`;
    const seen = await stage.watch(async () => {
      client.setChunkSize(4096);
      const tcUrl = `rtmp://127.0.0.1:${running.server.port}/${stage.name}`;
      const answers = Promise.all([
        client.call('connect', {
          app: stage.name,
          type: 'nonprivate',
          flashVer: 'FMLE/3.0 (compatible; FMSc/1.0)',
          tcUrl,
        }),
        client.call('releaseStream', null, name),
        client.command('FCPublish', null, name),
        client.call('createStream', null),
      ]);
      client.streamId = 1;
      client.command('publish', null, name, 'live');
      client.send(source.tags);
      await answers;
      await client.call('FCUnpublish', null, name);
      client.command('deleteStream', null, 1);
      await client.settle();
    });
    expect(seen).toEqual(everywhere(source.frames));
    expect(client.commands.map((command) => command.name).slice(0, 5)).toEqual([
      '_result',
      '_result',
      'onFCPublish',
      '_result',
      'onStatus',
    ]);
  });

  it.for([
    ['every short header form', { usesDeltas: true }],
    ['two-byte chunk stream ids', { firstChunkStream: 100 }],
    ['three-byte chunk stream ids', { firstChunkStream: 40_000 }],
  ] as const)('one that uses %s', async ([, style], { expect }) => {
    const [source, stage] = await Promise.all([clip(), Stage.open(running)]);
    const publish = () => stage.publishTags(source.tags, (client) => Object.assign(client.chunker, style));
    expect(await stage.watch(publish, ['rtmp'])).toEqual({ rtmp: source.frames });
  });

  it('one that sends aggregate messages', async ({ expect }) => {
    const [source, stage] = await Promise.all([clip(), Stage.open(running)]);
    const aggregates = [];
    for (let at = 0; at < source.tags.length; at += 7) {
      const group = source.tags.slice(at, at + 7);
      const body = Buffer.concat(
        shifted(group, 77_000 * at).flatMap((tag) => writeFlvTag({ ...tag, parts: [tag.body] })),
      );
      aggregates.push({ type: 22, timestampMs: group[0].timestampMs, body });
    }
    const player = await stage.player();
    expect(await stage.watch(() => stage.publishTags(aggregates))).toEqual(everywhere(source.frames));
    await player.lastWords();
    expect(player.tags.filter(isPicture)).toMatchObject(source.tags.filter(isPicture));
  });

  it('are acknowledged once in each window that they ask for, and their pings answered', async ({ expect }) => {
    const [source, stage] = await Promise.all([clip(), Stage.open(running)]);
    const client = await stage.publisher();
    client.send([{ type: 5, timestampMs: 0, body: Buffer.from([0, 1, 0, 0]) }], 0);
    client.send([{ type: 4, timestampMs: 0, body: Buffer.from([0, 6, 1, 2, 3, 4]) }], 0);
    client.send(source.tags);
    const lastCount = () => client.messages.findLast(({ type }) => type === 3)?.body.readUInt32BE();
    await expect.poll(lastCount).toBeGreaterThan(client.socket.bytesWritten - 65_536);
    expect(client.messages).toContainEqual(expect.objectContaining({ type: 4, body: Buffer.from([0, 7, 1, 2, 3, 4]) }));
  });
});

describe.concurrent('players', () => {
  it.for([
    ['rtmpdump', (url, file) => new Process('rtmpdump', words`--quiet --live --rtmp ${url} --flv ${file}`)],
    // With a SWF hash, librtmp signs its handshake and checks the server's.
    [
      'rtmpdump with the digest handshake',
      (url, file) =>
        new Process(
          'rtmpdump',
          words`--quiet --live --swfhash ${'ab'.repeat(32)} --swfsize 1 --rtmp ${url} --flv ${file}`,
        ),
    ],
    ['GStreamer', (url, file) => gstreamer(words`rtmp2src ${`location=${url}`} ! filesink ${`location=${file}`}`)],
  ] as const)('%s', async ([, play], { expect }) => {
    const [source, stage] = await Promise.all([clip(), Stage.open(running)]);
    const file = scratchPath('played.flv');
    const player = await stage.joined(play(stage.urls.rtmp, file));
    await stage.publish(source.path);
    await stage.end();
    await player.exited;
    expect(await decode(file)).toEqual(source.frames);
  });

  it('start at once from the cached group of pictures', async ({ expect }) => {
    const [source, stage] = await Promise.all([clip(), Stage.open(running)]);
    const publisher = await stage.publisher();
    publisher.send(source.tags.filter((tag) => tag.timestampMs < 3000));
    await publisher.settle();
    const early = await stage.player();
    await expect.poll(() => early.tags.filter(isPicture)).toHaveLength(25);

    const decoders = [
      await stage.joined(startDecoder(stage.urls.rtmp)),
      await stage.joined(startDecoder(stage.urls.flv)),
    ];
    publisher.send(source.tags.filter((tag) => tag.timestampMs >= 3000));
    await publisher.close();
    await stage.end();
    for (const decoder of decoders) {
      await decoder.succeeded();
      expect(framesOf(decoder)).toMatchObject({ video: source.frames.video.slice(50), complaints: '' });
    }
  });

  it('that join between two flushes get every frame once', async ({ expect }) => {
    const [source, stage] = await Promise.all([clip(), Stage.open(running, { flushInterval: 1000 })]);
    const publisher = await stage.publisher();
    const players = [await stage.player()];
    for (let fromMs = 0; fromMs < 6000; fromMs += 500) {
      publisher.send(source.tags.filter(({ timestampMs }) => timestampMs >= fromMs && timestampMs < fromMs + 500));
      await publisher.settle();
      players.push(await stage.player());
    }
    await publisher.close();
    await stage.end();
    for (const [index, player] of players.entries()) {
      await player.lastWords();
      const firstPicture = 50 * Math.floor(Math.max(0, index - 1) / 4);
      expect(player.tags.filter(isPicture)).toMatchObject(source.tags.filter(isPicture).slice(firstPicture));
    }
  });

  it('wait for the next key frame on live-lowlatency', async ({ expect }) => {
    const [source, stage] = await Promise.all([clip(), Stage.open(running, {}, 'live-lowlatency')]);
    const publisher = await stage.publisher();
    publisher.send(source.tags.filter((tag) => tag.timestampMs < 3000));
    await publisher.settle();
    const player = await stage.player();
    publisher.send(source.tags.filter((tag) => tag.timestampMs >= 3000));
    await expect.poll(() => player.tags.filter(isPicture)).toMatchObject(source.tags.filter(isPicture).slice(100));
  });

  it('get nothing while paused, and resume at the present', async ({ expect }) => {
    const [source, stage] = await Promise.all([clip(), Stage.open(running)]);
    const [publisher, player] = [await stage.publisher(), await stage.player()];
    player.command('pause', null, true, 0);
    await player.status('NetStream.Pause.Notify');
    publisher.send(source.tags);
    await publisher.settle();
    player.command('pause', null, false, 0);
    await expect.poll(() => player.tags.filter(isPicture)).toMatchObject(source.tags.filter(isPicture).slice(100));
  });

  it("get the encoder's metadata, put right, and its timed messages", async ({ expect }) => {
    const [source, stage] = await Promise.all([clip(), Stage.open(running)]);
    const player = await stage.player();
    const cue = {
      type: DATA,
      timestampMs: 1000,
      body: writeAmf('onCuePoint', { name: 'break', parameters: { seconds: 30 } }),
    };
    const metadata = writeAmf('@setDataFrame', 'onMetaData', { title: 'Título', width: 9999, duration: 6 });
    const media = source.tags.filter(({ type }) => type !== DATA);
    const at = media.findIndex((tag) => tag.timestampMs >= 1000);
    await stage.publishTags([{ type: DATA, timestampMs: 0, body: metadata }, ...media.toSpliced(at, 0, cue)]);

    await expect.poll(() => player.tags.filter(({ type }) => type === DATA)).toMatchObject([{}, cue]);
    expect(new AmfReader(player.tags[0].body, 32).readAll()).toEqual([
      'onMetaData',
      {
        title: 'Título',
        width: 320,
        height: 180,
        videocodecid: 7,
        audiocodecid: 10,
        audiosamplerate: 44_100,
        audiochannels: 1,
        stereo: false,
      },
    ]);
  });

  it('may publish on the same connection, as a chat client does', async ({ expect }) => {
    const [source, stage] = await Promise.all([clip(), Stage.open(running, {}, 'chat')]);
    const client = await stage.publisher();
    await client.begin('play', 'cam');
    await client.status('NetStream.Play.Start');
    client.send(source.tags, 1);
    await expect
      .poll(() => client.tags.filter(isPicture))
      .toMatchObject(source.tags.filter(isPicture).map((tag) => ({ ...tag, streamId: 2 })));
  });
});
