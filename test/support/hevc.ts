import { readFileSync } from 'node:fs';
import { clip, VIDEO } from './clips.js';
import { words } from './ffmpeg.js';
import { Process } from './processes.js';

/** ffmpeg before 6.1 can't put HEVC in FLV, so this wraps an MP4's samples as Enhanced RTMP does. */
export async function hevcClip() {
  const video = words`-c:v libx265 -preset ultrafast -x265-params log-level=none:keyint=50:scenecut=0:open-gop=0 -tag:v hvc1`;
  const { path, frames } = await clip({ video, audio: ['-an'], size: '322x180', extension: 'mp4' });
  const file = readFileSync(path);
  const probe = words`-v error -show_entries packet=pos,size,pts_time,dts_time,flags -of json ${path}`;
  const { packets } = JSON.parse(await new Process('ffprobe', probe).succeeded());

  const box = file.lastIndexOf('hvcC');
  const record = file.subarray(box + 4, box - 4 + file.readUInt32BE(box - 4));
  const tag = (first: number, timestampMs: number, ...parts: Buffer[]) => ({
    type: VIDEO,
    timestampMs,
    body: Buffer.concat([Buffer.from([first]), Buffer.from('hvc1'), ...parts]),
  });
  const pictures = packets.map((packet) => {
    const offsetMs = Math.round((packet.pts_time - packet.dts_time) * 1000);
    const first = packet.flags[0] === 'K' ? 0x90 : 0xa0;
    const timestampMs = Math.round((packet.dts_time - packets[0].dts_time) * 1000);
    const sample = file.subarray(+packet.pos, +packet.pos + +packet.size);
    // Packet type 3 leaves out an offset of zero.
    return offsetMs === 0
      ? tag(first | 3, timestampMs, sample)
      : tag(first | 1, timestampMs, Buffer.from([0, offsetMs >> 8, offsetMs]), sample);
  });
  return { frames, tags: [tag(0x90, 0, record), ...pictures] };
}

/** Enhanced RTMP's HEVC tags as a raw stream that any ffmpeg reads. */
export function toRawHevc(tags: { body: Buffer }[]) {
  const units = [];
  for (const { body } of tags) {
    if (!(body[0] & 0x80) || body.toString('latin1', 1, 5) !== 'hvc1') throw new Error('Not an Enhanced RTMP HEVC tag');
    const take = (at: number, lengthBytes: number) => {
      const end = at + lengthBytes + body.readUIntBE(at, lengthBytes);
      units.push(Buffer.from([0, 0, 0, 1]), body.subarray(at + lengthBytes, end));
      return end;
    };
    if ((body[0] & 15) === 1) for (let at = 8; at < body.length;) at = take(at, 4);
    else for (let at = 5 + 23; at < body.length;) at = take(at + 3, 2);
  }
  return Buffer.concat(units);
}
