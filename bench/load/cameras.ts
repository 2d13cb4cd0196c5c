// Many RTSP cameras behind one port, each sending the clip in a loop, in real time, from a moment of its own.
// Argument: seconds. It prints the port.
import { createSocket } from 'node:dgram';
import { readFileSync } from 'node:fs';
import { createServer, type Socket } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { FlvDemuxer } from '#libs/formats/flv/demuxer';
import { readFlvTags } from '#libs/formats/flv/tag';
import type { SourceFrame } from '#libs/media/source';
import type { MediaTrack } from '#libs/media/track';
import { payloadWriter } from '#libs/protocols/rtp/payload-writers';
import { writeSdp } from '#libs/protocols/rtp/sdp';
import { RtpSender } from '#libs/protocols/rtp/sender';
import { readTransports } from '#libs/protocols/rtsp/headers';
import { interleave, RtspReader } from '#libs/protocols/rtsp/message-reader';
import { writeHead } from '#libs/protocols/text/head';
import { listen } from '#libs/runtime/listen';
import { CLIP_MS, clipPath } from '../clip.js';

const GROUPS = 20;
const GOP_MS = 2000;
const seconds = Number(process.argv[2]);
setTimeout(() => process.exit(0), seconds * 1000);

const [tracks, frames] = [new Map<string, MediaTrack>(), new Array<SourceFrame>()];
const ignore = (): undefined => undefined;
const demuxer = new FlvDemuxer(
  {
    declareTrack: (track): unknown => tracks.set(track.kind, track),
    writeFrame: (frame): unknown => frames.push(frame),
    setMetadata: ignore,
    skipped: ignore,
  },
  32,
);
for (const tag of readFlvTags(readFileSync(clipPath()).subarray(13))) demuxer.read(tag);
const writers = [...tracks.values()].flatMap((track) => payloadWriter(track) ?? []);
const sdp = writeSdp({
  media: writers.map(({ kind, format }, track) => ({ kind, port: 0, control: String(track), formats: [format] })),
});

/** For each camera, the UDP port of each track. None over TCP. */
type Group = Map<Socket, number[]>;
const groups = Array.from({ length: GROUPS }, (): Group => new Map());
const udp = createSocket({ type: 'udp4', lookup: (host, _, done): void => done(null, host, 4) });
let count = 0;

const server = createServer({ noDelay: true }, (socket) => {
  const [reader, ports] = [new RtspReader(4096, ignore), new Array<number>()];
  const group = groups[count++ % GROUPS];
  socket.on('error', ignore).on('close', () => group?.delete(socket));
  socket.on('data', (data: Buffer) => {
    reader.push(data);
    for (let message; (message = reader.next());) {
      const { head } = message;
      const [method, transport] = [head.request?.method, head.get('transport')];
      ports.push(...readTransports(transport).flatMap(({ clientPorts }) => clientPorts?.[0] ?? []));
      socket.write(
        writeHead(
          'RTSP/1.0 200 OK',
          { CSeq: head.get('cseq'), Session: 1, Transport: transport },
          method === 'DESCRIBE' ? sdp : '',
        ),
      );
      if (method === 'PLAY') group?.set(socket, ports);
    }
  });
});

/** The cameras of a group are sent the same packets, one write for each frame. */
async function send(group: Group, startMs: number): Promise<void> {
  const senders = writers.map((writer) => new RtpSender(writer, Date.now()));
  for (let loopMs = 0; loopMs < seconds * 1000; loopMs += CLIP_MS) {
    for (const source of frames.filter(({ decodeTimeMs }) => decodeTimeMs < CLIP_MS)) {
      const timeMs = loopMs + source.decodeTimeMs;
      const waitMs = startMs + timeMs - performance.now();
      if (waitMs > 0) await sleep(waitMs);
      const track = writers.findIndex((writer) => writer.takes(source.track));
      const dts = Math.round((timeMs * source.track.timescale) / 1000);
      const packets =
        senders[track]?.send({ ...source, dts, pts: dts }).packets.map((parts) => Buffer.concat(parts)) ?? [];
      const interleaved = Buffer.concat(packets.flatMap((packet) => [interleave(2 * track, packet.length), packet]));
      for (const [socket, ports] of group) {
        if (ports.length === 0) socket.write(interleaved);
        else for (const packet of packets) udp.send(packet, ports[track], '127.0.0.1');
      }
    }
  }
}

console.log(await listen(server, { host: '127.0.0.1', port: 0 }));
groups.forEach((group, at) => void send(group, performance.now() + (at * (GOP_MS + 33)) / GROUPS));
