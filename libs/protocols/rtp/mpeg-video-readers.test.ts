import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { clip } from '../../../test/support/clips.js';
import { collector, decodeFrames } from '../../../test/support/demuxed.js';
import { ffmpeg, packetTimes, steps, words } from '../../../test/support/ffmpeg.js';
import { gstreamer } from '../../../test/support/peers.js';
import { scratchPath } from '../../../test/support/scratch.js';
import { RtpDemuxer } from './demuxer.js';
import { readSdp } from './sdp.js';

const source = (encoder: string) =>
  clip({
    seconds: 2,
    size: '96x64',
    video: words`-c:v ${encoder} -g 12 -bf 2 -q:v 2`,
    audio: ['-an'],
    extension: 'mov',
  });

function receive(sdp: string, packets: Buffer[]) {
  const [found, { media }] = [collector(), readSdp(sdp)];
  const demuxer = new RtpDemuxer(media, found.sink);
  for (const packet of packets) demuxer.push(media[0], packet, 0);
  demuxer.flush();
  return found;
}

/** A file keeps no bounds between packets, but each has the same SSRC eight bytes in. */
async function sentByFfmpeg(path: string) {
  const [file, sdp, ssrc] = [scratchPath('rtp'), scratchPath('sdp'), Buffer.from('SSRC')];
  await ffmpeg(
    words`-i ${path} -c copy -f rtp -rtpflags skip_rtcp -ssrc ${ssrc.readUInt32BE()} -packetsize 400 -sdp_file ${sdp} ${file}`,
  ).succeeded();
  const [bytes, starts] = [readFileSync(file), new Array<number>()];
  for (let at = 0; (at = bytes.indexOf(ssrc, at + 1)) >= 0;) starts.push(at - 8);
  return { sdp: readFileSync(sdp, 'utf8'), packets: starts.map((start, at) => bytes.subarray(start, starts[at + 1])) };
}

async function sentByGstreamer(path: string, encoder: string) {
  const file = scratchPath('rtp');
  const payloader = encoder === 'mpeg4' ? words`rtpmp4vpay config-interval=-1` : words`rtpmpvpay`;
  await gstreamer(
    words`filesrc ${`location=${path}`} ! qtdemux ! ${payloader} mtu=400 ! rtpstreampay ! filesink ${`location=${file}`}`,
  ).succeeded();
  const [bytes, packets] = [readFileSync(file), new Array<Buffer>()];
  for (let at = 0; at < bytes.length;) packets.push(bytes.subarray(at + 2, (at += 2 + bytes.readUInt16BE(at))));
  return {
    sdp: encoder === 'mpeg4' ? 'm=video 0 RTP/AVP 96\na=rtpmap:96 MP4V-ES/90000' : 'm=video 0 RTP/AVP 32',
    packets,
  };
}

it.each([
  ['mpeg1video', sentByFfmpeg],
  ['mpeg2video', sentByFfmpeg],
  ['mpeg4', sentByFfmpeg],
  ['mpeg2video', sentByGstreamer],
  ['mpeg4', sentByGstreamer],
])('reads every picture of %s, with its times (sender %#)', async (encoder, send) => {
  const { path, frames } = await source(encoder);
  const { sdp, packets } = await send(path, encoder);
  const found = receive(sdp, packets);
  expect(found).toMatchObject({ tracks: [{ width: 96, height: 64 }], skips: [] });
  expect(await decodeFrames(found)).toEqual(frames);
  const probed = await packetTimes(path, 'v');
  expect(found.frames.map(({ pts, isKeyFrame }) => [Math.round((pts - found.frames[0].pts) / 90), isKeyFrame])).toEqual(
    probed.map(({ pts, isKey }) => [Math.round(1000 * (pts - probed[0].pts)), isKey]),
  );
  expect(new Set(steps(found.frames.map(({ dts }) => Math.round(dts / 90))))).toEqual(new Set([40]));
  expect(found.frames.every(({ pts, dts }) => dts <= pts)).toBe(true);
});

it("passes over MPEG-2's own header, with its composite display and extensions", async () => {
  const { path, frames } = await source('mpeg2video');
  const { sdp, packets } = await sentByFfmpeg(path);
  const more = Buffer.from('40000001' + '000fffff' + '02000001b5700000', 'hex');
  const extended = packets.map((packet) => Buffer.concat([packet.subarray(0, 16), more, packet.subarray(16)]));
  for (const packet of extended) packet[12] |= 4;
  expect(await decodeFrames(receive(sdp, extended))).toEqual(frames);
});

it('takes H.264 from a camera that offers MPEG-4 first', () => {
  const { media } = readSdp(
    'm=video 0 RTP/AVP 96\na=rtpmap:96 MP4V-ES/90000\nm=video 0 RTP/AVP 97\na=rtpmap:97 H264/90000',
  );
  expect(new RtpDemuxer(media, collector().sink).media).toEqual([media[1]]);
});
