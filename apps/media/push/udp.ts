import { randomInt } from 'node:crypto';
import { LiveTsMuxer } from '#libs/formats/mpegts/live-muxer';
import { writeRtpHeader } from '#libs/protocols/rtp/packet';
import { MP2T_FORMAT } from '#libs/protocols/rtp/payload-writers';
import { writeSdp } from '#libs/protocols/rtp/sdp';
import { toTsDatagrams } from '#libs/protocols/rtp/ts-datagrams';
import { forEachInterleaved } from '#libs/protocols/rtsp/message-reader';
import { isMulticast } from '#libs/runtime/address-rule';
import { guardedAddresses } from '#libs/runtime/outbound';
import type { Outlet } from '../fanout/outlet.js';
import { type WireFormat, writtenOnce } from '../fanout/wire-format.js';
import type { LiveStream } from '../hub/live-stream.js';
import { whenSettled } from '../hub/settled.js';
import { bindUdp } from '../net/udp.js';
import { RelayFault } from '../relays/attempt.js';
import { DatagramOutlet, type Datagrams } from '../rtp/datagram-outlet.js';
import type { Lane } from '../rtp/lanes.js';
import { RtpFormat } from '../rtp/live-format.js';
import { mediaTracksOf, writersOf } from '../rtp/writers.js';
import type { Pushing, Route } from './push.js';

/** The system's own default for multicast is 1, which no router passes on. */
const MULTICAST_TTL = 16;

/** MPEG-TS over UDP, bare or in RTP. */
export async function pushMpegTs(pushing: Pushing): Promise<() => Route> {
  const { url, stream } = pushing;
  const wrap = url.options.rtpWrap ? rtpWrapper() : (datagram: Buffer): Buffer => datagram;
  const { outlet } = await openOutlet(pushing, (bytes, onDatagram) => {
    for (const datagram of toTsDatagrams(bytes)) onDatagram(0, wrap(datagram));
  });
  return () => {
    return { outlet, format: pushing.services.broadcasts.find(stream, 'ts')?.format ?? tsFormat(stream) };
  };
}

function tsFormat(stream: LiveStream): WireFormat {
  // Only to refuse codecs that MPEG-TS cannot carry.
  writersOf(mediaTracksOf(stream.description), { wantsTs: true });
  const muxer = new LiveTsMuxer(stream.description);
  return { key: 'ts', describe: () => [], frame: writtenOnce(stream, (frame) => [muxer.write(frame)]) };
}

/** Each track in RTP of its own: pictures to the URL's port, sound to the port after next, and RTCP to the one above each. */
export async function pushRtp(pushing: Pushing): Promise<() => Route> {
  const { url, stream, services } = pushing;
  if (url.port > 65_532) throw new RelayFault('RTP needs four ports from the one that the URL names.');
  const { outlet, address } = await openOutlet(pushing, forEachInterleaved);
  return () => {
    const lanes = writersOf(mediaTracksOf(stream.description)).map((writer): Lane => ({
      writer,
      channels: writer.kind === 'video' ? [0, 1] : [2, 3],
    }));
    const format = RtpFormat.of(stream, lanes, services.broadcasts);
    const media = lanes.map(({ writer, channels }) => ({
      kind: writer.kind,
      port: url.port + channels[0],
      formats: [writer.format],
    }));
    return { outlet, format, sdp: writeSdp({ address, media }) };
  };
}

/** A channel's datagrams go to the port that many above the URL's. */
async function openOutlet(
  { url, stream, attempt, reach }: Pushing,
  split: Datagrams['split'],
): Promise<{ outlet: Outlet; address: string }> {
  const [{ address, family }] = await guardedAddresses(url.host, reach.allows);
  const socket = await bindUdp(family === 6 ? '::' : '0.0.0.0', 0);
  let checkedAtMs = -Infinity;
  const send = (channel: number, datagram: Buffer): void => {
    // A callback costs as much as the sending, and one a second shows a route that is missing.
    const isChecked = performance.now() - checkedAtMs > 1000;
    if (isChecked) checkedAtMs = performance.now();
    socket.send(
      datagram,
      url.port + channel,
      address,
      isChecked ? (error): unknown => error && attempt.fail(error) : undefined,
    );
  };
  const outlet = new DatagramOutlet({
    split,
    send,
    onStall: (): void => attempt.fail('The stream is more than the node can send.'),
  });
  attempt.defer(() => outlet.end(() => socket.close()));
  attempt.check();
  const { ttl, interface: face } = url.options;
  if (isMulticast(address)) {
    socket.setMulticastTTL(ttl ?? MULTICAST_TTL);
    if (face !== undefined) socket.setMulticastInterface(face);
  } else if (ttl !== undefined) socket.setTTL(ttl);
  await whenSettled(stream);
  return { outlet, address };
}

/** RFC 2250, 2: the timestamp is the time of sending. */
function rtpWrapper(): (datagram: Buffer) => Buffer {
  const { payloadType, clockRate } = MP2T_FORMAT;
  const ssrc = randomInt(2 ** 32);
  let sequence = randomInt(2 ** 14);
  return (datagram) => {
    const timestamp = (performance.now() * clockRate) / 1000;
    return Buffer.concat([
      writeRtpHeader({ payloadType, hasMarker: false, sequence: sequence++, timestamp, ssrc }),
      datagram,
    ]);
  };
}
