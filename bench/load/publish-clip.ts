import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { readFlvTags, TagType } from '#libs/formats/flv/tag';
import { CLIP_MS, clipPath } from '../clip.js';
import { LoadClient } from './client.js';
import { stamp } from './stamp.js';

const tags = [...readFlvTags(readFileSync(clipPath()).subarray(13))].filter(({ type }) => type !== TagType.data);
const frames = tags.filter(({ body, timestampMs }) => body[1] === 1 && timestampMs < CLIP_MS);

export const BYTES_PER_SECOND = (frames.reduce((total, { body }) => total + body.length, 0) * 1000) / CLIP_MS;

/** Publishes the clip in a loop, in real time. */
export function publishClip(
  port: number,
  name: string,
  seconds: number,
  delayMs = 0,
): Record<'started' | 'ended', Promise<void>> {
  const client = new LoadClient(port, 'publish', name);
  const send = async (): Promise<void> => {
    const { streamId } = client;
    for (const tag of tags.filter(({ body }) => body[1] === 0)) client.send({ ...tag, streamId, parts: [tag.body] });
    const startMs = performance.now() + delayMs;
    for (let loopMs = 0; loopMs < seconds * 1000; loopMs += CLIP_MS) {
      for (const { type, timestampMs, body } of frames) {
        const waitMs = startMs + loopMs + timestampMs - performance.now();
        await (waitMs > 0 ? sleep(waitMs) : client.drained());
        client.send({
          type,
          streamId,
          timestampMs: loopMs + timestampMs,
          parts: type === TagType.video ? [body, ...stamp()] : [body],
        });
      }
    }
  };
  return { started: client.started, ended: client.started.then(send) };
}
