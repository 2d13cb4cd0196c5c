import { afterEach, expect, it, vi } from 'vitest';
import { LiveStream } from '../hub/live-stream.js';
import { Feed } from './feed.js';
import { RemoteDvr } from './remote-dvr.js';

const address = { key: 'cam' };

afterEach(() => vi.restoreAllMocks());

it('lets go of the frames that were kept for a segment, once the stream is no longer cut into any', () => {
  const window = { run: 'a', kept: [], openParts: [], listeners: new Set() };
  let packetizer = { window };
  const sent = [];
  const feed = new Feed(address, { find: () => packetizer }, (message) => sent.push(message));
  const stream = new LiveStream(address, () => undefined);
  const track = { kind: 'audio', codec: 'mp3', timescale: 44_100, config: Buffer.alloc(0) };
  const deliver = () => stream.deliver({ track, dts: 0, pts: 0, payload: Buffer.alloc(1) }, true);
  feed.follow(stream);
  deliver();
  expect(sent.at(-1)).toMatchObject({ type: 'frame', number: 0 });
  packetizer = undefined;
  deliver();
  expect(sent.slice(-2)).toMatchObject([
    { type: 'forget', below: 1 },
    { type: 'frame', number: undefined },
  ]);
});

it("lets go of a remote DVR's index and segments that nobody asks for", async () => {
  const dvr = new RemoteDvr(
    async (_, { name }) => (name === 'dvrSegment' ? { body: Buffer.alloc(1) } : { value: 0 }),
    100,
  );
  await expect(dvr.windowOf(address)).rejects.toThrow();
  await dvr.fetch(address, 'store', { sequence: 0, bytes: 1 });
  const sizes = () => (dvr.sweep(), [dvr.replicas.size, dvr.fetched.size]);
  expect(sizes()).toEqual([1, 1]);
  vi.spyOn(performance, 'now').mockReturnValue(performance.now() + 600_000);
  await expect.poll(sizes).toEqual([0, 0]);
});
