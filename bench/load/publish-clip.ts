import { readFileSync } from 'node:fs';
import { type FlvTag, readFlvTags, TagType } from '#libs/formats/flv/tag';
import { CLIP_MS, clipPath } from '../clip.js';
import { LoadClient, wireOf } from './client.js';
import { stamp } from './stamp.js';

const tags = [...readFlvTags(readFileSync(clipPath()).subarray(13))].filter(({ type }) => type !== TagType.data);
const frames = tags.filter(({ body, timestampMs }) => body[1] === 1 && timestampMs < CLIP_MS);

export const BYTES_PER_SECOND = (frames.reduce((total, { body }) => total + body.length, 0) * 1000) / CLIP_MS;

/** By a frame's index, the bytes that it was last sent as. Hundreds of publishers share them, or one core would not do. */
const wires: { readonly loopMs: number; readonly streamId: number; readonly bytes: Buffer }[] = [];

/** A picture's stamp is right only for the first publisher that sends it. */
function wireAt(index: number, loopMs: number, streamId: number, { type, timestampMs, body }: FlvTag): Buffer {
  const last = wires[index];
  if (last?.loopMs === loopMs && last.streamId === streamId) return last.bytes;
  const parts = type === TagType.video ? [body, ...stamp()] : [body];
  const bytes = wireOf({ type, streamId, timestampMs: loopMs + timestampMs, parts });
  wires[index] = { loopMs, streamId, bytes };
  return bytes;
}

/** Publishes the clip in a loop, in real time, with one write for each frame. */
export function publishClip(
  port: number,
  name: string,
  seconds: number,
  delayMs = 0,
): Record<'started' | 'ended', Promise<void>> {
  const client = new LoadClient(port, 'publish', name);
  const send = (onEnd: () => void, onError: (error: unknown) => void): void => {
    const { streamId } = client;
    for (const tag of tags.filter(({ body }) => body[1] === 0)) client.send({ ...tag, streamId, parts: [tag.body] });
    const startMs = performance.now() + delayMs;
    let [loopMs, index] = [0, 0];
    const sendDue = (): void => {
      for (let frame; loopMs < seconds * 1000 && (frame = frames[index]);) {
        const waitMs = startMs + loopMs + frame.timestampMs - performance.now();
        if (waitMs > 0) return void setTimeout(sendDue, Math.ceil(waitMs));
        if (client.isFull) return void client.drained().then(sendDue, onError);
        client.write(wireAt(index, loopMs, streamId, frame));
        if (++index === frames.length) [loopMs, index] = [loopMs + CLIP_MS, 0];
      }
      onEnd();
    };
    sendDue();
  };
  return { started: client.started, ended: client.started.then(() => new Promise(send)) };
}
