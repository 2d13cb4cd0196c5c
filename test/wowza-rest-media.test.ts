import { expect, it } from 'vitest';
import { clip, isPicture } from './support/clips.js';
import { decode, ffmpeg, framesOf, startDecoder, words } from './support/ffmpeg.js';
import { DEFAULT_VHOST, freePort, useServer } from './support/server.js';
import { Shelf } from './support/shelf.js';
import { Stage } from './support/stage.js';
import { Studio } from './support/studio.js';
import { until } from './support/until.js';
import { PlugIn, SERVER, VHOST } from './support/wowza-rest.js';

const running = useServer(['--max-idle-seconds', '600']);
const plugIn = new PlugIn(running);
const applicationOf = ({ name }) => `${VHOST}/applications/${name}`;
const instanceOf = (application) => `${applicationOf(application)}/instances/_definst_`;

/** Waits until a document has these fields. */
function shows(path: string, fields: object) {
  return expect
    .poll(async () => (await plugIn.send('GET', path)).body, { timeout: 60_000, interval: 100 })
    .toMatchObject(fields);
}

it('pulls a stream file that was made as the PHP library makes it', async () => {
  const [origin, stage, source] = await Promise.all([Stage.open(running), Stage.open(running), clip()]);
  stage.stream = 'hall.stream';
  const [file, stream] = [`${VHOST}/streamfiles/hall`, `${instanceOf(stage)}/incomingstreams/hall.stream`];
  const connect = `${file}/actions/connect?connectAppName=${stage.name}&appInstance=_definst_&mediaCasterType=rtp`;
  await plugIn.ok('POST', file, { name: 'hall', streamFiles: { id: 'x', href: 'y' } });
  await plugIn.ok('PUT', `${file}/adv`, {
    version: '1430601267443',
    advancedSettings: Object.entries({ uri: origin.urls.rtmp, streamTimeout: '600000' }).map(([name, value]) => ({
      enabled: 'true',
      name,
      value,
    })),
  });
  const publisher = await origin.publisher();
  await plugIn.ok('PUT', connect);
  await origin.logged({ msg: 'A viewer joined.' });
  await plugIn.ok('PUT', `${stream}/actions/resetStream`);
  await origin.logged({ msg: 'A viewer joined.' }, 2);

  publisher.send(source.tags);
  await shows(stream, { isConnected: true, isStreamManagerStream: true, sourceIp: origin.urls.rtmp });
  await shows(`${applicationOf(origin)}/monitoring/current`, { totalConnections: 1, connectionCount: { RTMP: 1 } });
  await until('two segments', async () => (await stage.playlist().catch(() => undefined))?.segments.length >= 2);
  await plugIn.ok('PUT', `${stream}/actions/disconnectStream`);
  await shows(stream, { code: '404' });
  await shows(`${applicationOf(origin)}/monitoring/current`, { totalConnections: 0 });
  await stage.end();
  await until('the playlist to end', async () => (await stage.playlist()).hasEnded);
  expect((await decode(stage.urls.hls)).video.slice(0, 100)).toEqual(source.frames.video.slice(0, 100));
});

it('records, splits and stops', async () => {
  const [studio, source] = await Promise.all([Studio.open(running, 'live'), clip()]);
  const recorder = `${instanceOf(studio)}/streamrecorders/cam`;
  const { message } = await plugIn.ok('POST', `${instanceOf(studio)}/streamrecorders`, {
    recorderName: 'cam',
    instanceName: '_definst_',
    recorderState: 'Waiting for stream',
    segmentationType: 'None',
    outputPath: '/usr/local/WowzaStreamingEngine/content/talks',
    baseFile: 'talk.mp4',
    fileFormat: 'MP4',
    segmentDuration: '1000',
    segmentSize: '10',
    segmentSchedule: '0 * * * * *',
    recordData: 'true',
    splitOnTcDiscontinuity: 'false',
    option: 'Version existing file',
  });
  expect(message).toBe('Recorder Created');
  await shows(`${instanceOf(studio)}/streamrecorders`, {
    streamrecorder: [
      { recorderName: 'cam', recorderState: 'Waiting for stream', outputPath: 'talks', baseFile: 'talk.mp4' },
    ],
  });
  const middle = source.tags.indexOf(source.tags.filter(isPicture)[75]);
  const publisher = await studio.send(source.tags.slice(0, middle));
  await shows(recorder, { recorderState: 'Recording in Progress' });
  await shows(`${applicationOf(studio)}/instances`, {
    instanceList: [
      {
        name: '_definst_',
        incomingStreams: [{ name: 'cam', isConnected: true, isRecordingSet: true, sourceIp: 'rtmp://127.0.0.1' }],
      },
    ],
  });
  await plugIn.ok('PUT', `${recorder}/actions/splitRecording`);
  publisher.send(source.tags.slice(middle));
  await publisher.settle();
  await studio.finish(publisher);
  const parts = await Promise.all((await studio.finished(2)).map(({ path }) => decode(studio.place(path))));
  expect(parts.map(({ video }) => video)).toEqual([source.frames.video.slice(0, 100), source.frames.video.slice(100)]);
  await plugIn.ok('PUT', `${recorder}/actions/stopRecording`);
  expect((await plugIn.send('GET', recorder)).status).toBe(404);

  await plugIn.ok('POST', recorder, {
    segmentationType: 'SegmentByDuration',
    segmentDuration: '90000',
    fileFormat: 'FLV',
  });
  expect((await running.api.ok('GET', `${studio.path}/recorders`)).items).toMatchObject([
    { segmentSeconds: 90, format: 'flv' },
  ]);
});

it('pushes to a map entry once that is enabled', async () => {
  const [stage, source, port] = await Promise.all([Stage.open(running), clip(), freePort()]);
  const entry = `${applicationOf(stage)}/pushpublish/mapentries/to%20cdn`;
  const receiver = startDecoder(`rtmp://127.0.0.1:${port}/app/stream-key`, ['-listen', '1']);
  const map = {
    sourceStreamName: 'cam',
    profile: 'rtmp',
    host: '127.0.0.1',
    application: 'app',
    streamName: 'stream-key',
  };
  await plugIn.ok('POST', entry, { ...map, entryName: 'to cdn', port: '1', enabled: 'false' });
  expect((await plugIn.send('POST', entry, map)).status).toBe(409);
  expect(await plugIn.echo(entry)).toBe('Nothing was changed.');
  expect((await plugIn.send('PUT', entry, { port })).body.message).toMatch(/^streamName: is never shown/);
  await plugIn.ok('PUT', entry, { ...map, port: String(port) });
  await shows(entry, { entryName: 'to cdn', port, streamName: '***', sessionStatus: 'Disabled' });
  await plugIn.ok('PUT', `${entry}/actions/enable`);
  await plugIn.ok('PUT', `${entry}/actions/restart`);

  const publisher = await stage.publisher();
  publisher.send(source.tags.slice(0, 20));
  await shows(entry, { sessionStatus: 'Active' });
  publisher.send(source.tags.slice(20));
  await publisher.settle();
  await publisher.close();
  await stage.end();
  await receiver.exited;
  expect(framesOf(receiver)).toMatchObject({ video: source.frames.video, audio: source.frames.audio });
  await plugIn.ok('PUT', `${entry}/actions/disable`);
  await shows(entry, { enabled: false });
  await plugIn.ok('DELETE', entry);
  await shows(`${applicationOf(stage)}/pushpublish/mapentries`, { mapEntries: [] });
});

it('plays a SMIL file', async () => {
  const [shelf, large, small] = await Promise.all([Shelf.open(running), clip(), clip({ size: '160x90' })]);
  shelf.put('large.flv', large);
  shelf.put('small.flv', small);
  const file = `${applicationOf(shelf)}/smilfiles/film`;
  const smilStreams = ['large', 'small'].map((name, at) => ({
    src: `flv:${name}.flv`,
    type: 'video',
    videoBitrate: `${900_000 / (at + 1)}`,
    audioBitrate: '44100',
    width: '1',
  }));
  await plugIn.ok('POST', file, { smilStreams });
  expect((await plugIn.send('POST', file, { smilStreams })).status).toBe(409);
  expect(await plugIn.echo(file)).toBe('Nothing was changed.');
  await shows(`${applicationOf(shelf)}/smilfiles`, { smilFiles: [{ id: 'film', href: file }] });
  const url = shelf.url('smil:film.smil/playlist.m3u8');
  const variants = (await (await fetch(url)).text()).match(/^[^#\n].*/gm);
  const played = await Promise.all(variants.map((variant) => decode(new URL(variant, url).href)));
  expect(played.map(({ video }) => video)).toEqual([large.frames.video, small.frames.video]);
  await plugIn.ok('DELETE', file);
  expect((await fetch(url)).status).toBe(404);
});

it('exports a part of a DVR store, and deletes the store', async () => {
  const [studio, source] = await Promise.all([Studio.open(running, 'live', { dvr: {} }), clip()]);
  await studio.publish(source.tags);
  const store = `${instanceOf(studio)}/dvrstores/cam.0`;
  await shows(store, { DvrConverterStore: { isLive: false } });
  await shows(`${instanceOf(studio)}/dvrstores`, { dvrconverterstoresummary: [{ name: 'cam.0', location: store }] });
  const { utcStart } = (await plugIn.ok('GET', store)).DvrConverterStore;
  await plugIn.ok(
    'PUT',
    `${store}/actions/convert?dvrConverterStartTime=${utcStart + 3000}&dvrConverterOutputFilename=end.mp4`,
  );
  await studio.finished();
  expect((await decode(studio.place('end.mp4'))).video).toEqual(source.frames.video.slice(50));
  await plugIn.ok('DELETE', store);
  await shows(store, { code: '404' });
});

it.for(['disconnectStream', 'restart'])('cuts off an encoder by %s', async (action) => {
  const stage = await Stage.open(running);
  await stage.publisher();
  const owner = action === 'restart' ? applicationOf(stage) : `${instanceOf(stage)}/incomingstreams/cam`;
  await plugIn.ok('PUT', `${owner}/actions/${action}`);
  await expect.poll(async () => (await running.api.ok('GET', `/connections?${stage.scope}`)).items).toEqual([]);
  await stage.publisher();
});

it("lets an encoder in by a publisher's present password", async () => {
  const [stage, source] = await Promise.all([Stage.open(running), clip()]);
  const publish = (password: string) =>
    ffmpeg(words`-i ${source.path} -t 1 -c copy -f flv ${stage.urls.rtmp.replace('//', `//anchor:${password}@`)}`)
      .exited;
  const [own, servers] = [`${applicationOf(stage)}/publishers`, `${SERVER}/publishers`];
  await plugIn.ok('POST', servers, { name: 'anchor', password: 'first' });
  expect(await plugIn.echo(`${servers}/anchor`)).toBe('Nothing was changed.');
  await plugIn.ok('PUT', `${servers}/anchor`, { name: 'anchor', password: 'second' });
  expect([await publish('first'), await publish('second')].map((code) => code === 0)).toEqual([false, true]);
  expect((await plugIn.send('DELETE', `${servers}/anchor`)).status).toBe(204);
  expect((await running.api.ok('GET', `${DEFAULT_VHOST}/publishers`)).items).toEqual([]);
  await plugIn.ok('POST', own, { publisherName: 'anchor', password: 'third' });
  await shows(own, { publishers: [{ name: 'anchor' }] });
  await expect.poll(async () => (await running.api.ok('GET', `/connections?${stage.scope}`)).items).toEqual([]);
  expect(await publish('third')).toBe(0);
});
