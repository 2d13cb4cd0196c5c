// Publishes the clip in a loop, in real time, from a process of its own so that busy viewers can't bunch its frames.
// Arguments: port, stream name, seconds.
import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { readFlvTags, TagType } from '#libs/formats/flv/tag';
import { CLIP_MS, clipPath } from '../clip.js';
import { LoadClient } from './client.js';
import { stamp } from './stamp.js';

const [port, name = '', seconds] = process.argv.slice(2);
const tags = [...readFlvTags(readFileSync(clipPath()).subarray(13))].filter(({ type }) => type !== TagType.data);
const frames = tags.filter(({ body, timestampMs }) => body[1] === 1 && timestampMs < CLIP_MS);

const client = new LoadClient(Number(port), 'publish', name);
await client.started;
const { streamId } = client;
for (const tag of tags.filter(({ body }) => body[1] === 0)) client.send({ ...tag, streamId, parts: [tag.body] });
console.log((frames.reduce((total, { body }) => total + body.length, 0) * 1000) / CLIP_MS);

const startMs = performance.now();
for (let loopMs = 0; loopMs < Number(seconds) * 1000; loopMs += CLIP_MS) {
  for (const { type, timestampMs, body } of frames) {
    const waitMs = startMs + loopMs + timestampMs - performance.now();
    if (waitMs > 0) await sleep(waitMs);
    client.send({
      type,
      streamId,
      timestampMs: loopMs + timestampMs,
      parts: type === TagType.video ? [body, ...stamp()] : [body],
    });
  }
}
process.exit(0);
