import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pino } from 'pino';
import { afterEach, beforeEach, expect, it, vi } from 'vitest';
import { ContentFolder } from '../content/content-folder.js';
import { StreamAddress } from '../gate/stream-address.js';
import { LiveStream } from '../hub/live-stream.js';
import { OverlayFiles } from './overlay-files.js';
import { Transcode } from './transcode.js';

const encode = (video) => ({
  ...{ name: 'low', isEnabled: true, streamName: '${SourceStreamName}_low' },
  ...{ video: { codec: video, overlays: [] }, audio: { codec: 'aac', bitsPerSecond: null } },
});

let folder: string;
beforeEach(async () => void (folder = await mkdtemp(join(tmpdir(), 'millrace-transcode-'))));
afterEach(() => rm(folder, { recursive: true }));

it("gives up its place when its source ends, though ffmpeg's folder could never be made", async () => {
  await writeFile(join(folder, 'file'), '');
  const application = { config: { id: 'a', isLive: true }, vhost: { config: { id: 'v' } } };
  const source = new LiveStream(StreamAddress.named(application, '_definst_', 'cam'), () => undefined);
  const services = {
    workFolder: join(folder, 'file'),
    storage: { contentFolderOf: () => folder },
    probe: { ask: () => Promise.resolve({ encoders: [] }) },
    hub: { find: () => undefined },
    limits: { maxTranscodeLagSeconds: 5 },
    log: pino({ level: 'silent' }),
  };
  const onOver = vi.fn();
  const transcode = new Transcode(source, { overlays: [], groups: [], encodes: [encode('none')] }, services, onOver);
  transcode.admit();
  source.deliver({ track: { kind: 'audio', timescale: 1000 }, dts: 0, pts: 0, payload: Buffer.alloc(1) }, true);
  await expect.poll(() => transcode.report.problem).toMatch(/folder cannot be written/);
  expect(onOver).not.toHaveBeenCalled();
  source.end();
  expect(onOver).toHaveBeenCalledOnce();
});

it("remembers only the last of an overlay's bad images, and reads that once", async () => {
  const files = new OverlayFiles(join(folder, 'work'), new ContentFolder(folder));
  const convert = vi.spyOn(files, 'convert');
  const overlay = { isEnabled: true, text: null, imagePath: 'score.png', checksForUpdates: true };
  const template = { overlays: [overlay], encodes: [encode('h264')] };
  for (const text of ['1', '22', '333']) {
    await writeFile(join(folder, 'score.png'), text);
    for (const { problems } of [await files.prepare(template, {}), await files.prepare(template, {})])
      expect(problems).toEqual([expect.stringMatching(/is not a PNG or JPEG image/)]);
  }
  expect([convert.mock.calls.length, files.faults.size]).toEqual([3, 1]);
});
