import { describe, expect, it } from 'vitest';
import { Process } from './support/processes.js';
import { lacks } from './support/scripted-node.js';
import { api, refusal, site, useControlPlane } from './support/scripted-site.js';
import { DEFAULT_VHOST, PASSWORD } from './support/server.js';

// The control plane's side, against scripted nodes. Real nodes and media are in thumbnails.test.ts and live-captions.test.ts.

useControlPlane();

describe('a live stream', () => {
  const BYTES = Buffer.from([0xff, 0xd8, 0, 0x80]);
  const picture = () => ({ transcoder: { picture: { base64: BYTES.toString('base64'), takenAtMs: 1000 } } });

  it('is pictured by the node that has it, whether or not it has been reported yet', async () => {
    const { name, app, nodes, ids, place } = await site(2);
    nodes[0].answers.thumbnail = () => lacks('such stream');
    nodes[1].answers.thumbnail = picture;
    const reply = await fetch(`${api.url}/api/v1${app}/streams/mp4:a%2Fb/thumbnail?height=90&format=png&instance=i`, {
      headers: { authorization: `Bearer ${api.token}` },
    });
    expect([reply.headers.get('content-type'), Buffer.from(await reply.arrayBuffer())]).toEqual(['image/png', BYTES]);
    const request = { format: 'png', fitMode: 'fit-height', width: null, height: 90, crop: null };
    expect(nodes[1].sent('thumbnail')).toEqual([{ name: 'thumbnail', ...ids, instance: 'i', stream: 'a/b', request }]);

    // It would spoil the answer, if it were asked first.
    nodes[0].answers.thumbnail = () => ({ refusal: { status: 409, message: 'Not here.' } });
    nodes[1].reports.streams = [{ ...place, stream: 'cam', bitsPerSecond: 0 }];
    const query = `{ thumbnail(vhost: "${name}", application: "live", stream: "cam") { contentType base64 takenAt } }`;
    await expect
      .poll(async () => (await api.graphql(query)).data?.thumbnail)
      .toEqual({
        contentType: 'image/jpeg',
        base64: BYTES.toString('base64'),
        takenAt: '1970-01-01T00:00:01.000Z',
      });

    for (const node of nodes) node.answers.thumbnail = () => lacks('such stream');
    expect(await refusal('GET', `${app}/streams/cam/thumbnail`)).toBe('404 There is no such stream.');
    expect(await refusal('GET', `${app}/streams/cam/thumbnail?width=wide`)).toMatch(/^400 width:/);
    expect(await refusal('GET', `${app}/streams/cam/thumbnail?width=64&fitMode=crop`)).toMatch(/^400 height:/);
    expect(await refusal('GET', `${app}/streams/..%2Fcam/thumbnail`)).toMatch(/^400 stream:/);
    expect(await refusal('GET', `${DEFAULT_VHOST}/applications/live/streams/cam/thumbnail`)).toMatch(
      /^503 No media node/,
    );
    expect(await refusal('GET', `${DEFAULT_VHOST}/applications/vod/streams/cam/thumbnail`)).toMatch(
      /^409 .*no live streams/,
    );
  });

  it("is pictured at Wowza's URL, with a digest login", async () => {
    const { name, nodes } = await site();
    nodes[0].answers.thumbnail = picture;
    const url = `${api.url}/transcoderthumbnail/?vhost=${name}&application=live&streamname=cam`;
    const curl = (query: string) =>
      new Process('curl', [
        '-s',
        '--noproxy',
        '*',
        '--digest',
        '-u',
        `admin:${PASSWORD}`,
        '-w',
        '%{content_type}',
        url + query,
      ]).succeeded();
    expect(await curl('&format=jpg&size=640x360&appInstance=i&crop=1,2,3,4&fitmode=stretch&_=1')).toMatch(
      /image\/jpeg$/,
    );
    expect(await curl('&format=png&size=64x0')).toMatch(/image\/png$/);
    expect(nodes[0].sent('thumbnail')).toMatchObject([
      {
        instance: 'i',
        stream: 'cam',
        request: { fitMode: 'stretch', width: 640, height: 360, crop: { left: 1, right: 2, top: 3, bottom: 4 } },
      },
      { instance: '_definst_', request: { fitMode: 'fit-width', width: 64, height: null } },
    ]);
    for (const bad of ['size=big', 'size=9999x9', 'format=gif', 'crop=1', 'fitmode=zoom'])
      expect(await curl(`&${bad}`)).toContain(`"field":"${bad.split('=')[0]}"`);
  });

  it('is given a caption on the node that has it', async () => {
    const { name, app, nodes, ids } = await site(2);
    const path = `${app}/streams/cam/captions`;
    nodes[0].answers.postCaption = () => lacks('such stream');
    nodes[1].answers.postCaption = () => ({});
    expect((await api.rest('POST', path, { text: '<b>One\r\nTwo', language: 'en', durationSeconds: 2.5 })).status).toBe(
      204,
    );
    await api.graphql(
      `mutation { postCaption(vhost: "${name}", application: "live", stream: "cam", input: { text: "" }) }`,
    );
    const command = { name: 'postCaption', ...ids, instance: '_definst_', stream: 'cam' };
    expect(nodes[1].sent('postCaption')).toEqual([
      { ...command, text: '<b>One\nTwo', language: 'en', durationSeconds: 2.5 },
      { ...command, text: '', language: null, durationSeconds: null },
    ]);
    for (const bad of [
      { text: 'a\x1b' },
      { text: 'a'.repeat(1001) },
      { language: 'e' },
      { durationSeconds: 61 },
      { durationSeconds: '1' },
    ])
      expect(await refusal('POST', path, { text: 'a', ...bad })).toContain(`400 ${Object.keys(bad)[0]}:`);
    await api.ok('PATCH', app, { streamType: 'liverepeater-edge' });
    expect(await refusal('POST', path, { text: 'a' })).toMatch(/^409 An edge/);
  });
});
