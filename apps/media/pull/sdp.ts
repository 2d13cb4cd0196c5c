import { isIP, isIPv6 } from 'node:net';
import { networkInterfaces } from 'node:os';
import { RtpDemuxer } from '#libs/protocols/rtp/demuxer';
import type { Sdp } from '#libs/protocols/rtp/sdp';
import { isMulticast } from '#libs/runtime/address-rule';
import { RelayFault } from '../relays/attempt.js';
import type { Pulling } from './pull.js';
import { listenUdp } from './udp-feeds.js';

/** Native RTP: an encoder sends to the ports that its SDP names, whether anyone listens or not. */
export async function pullSdp(pulling: Pulling, { media: all }: Sdp): Promise<void> {
  const demuxer = new RtpDemuxer(all, pulling.intake);
  pulling.flushWith(() => demuxer.flush());
  for (const media of demuxer.media) {
    const { port, kind } = media;
    if (port < 1 || port > 65_534) throw new RelayFault(`The SDP gives its ${kind} no port.`);
    const address = listeningAddress(media.address);
    const onPacket = (packet: Buffer): void => demuxer.push(media, packet, performance.now());
    await Promise.all([port, port + 1].map((each) => listenUdp(pulling, { address, port: each }, onPacket)));
  }
}

/** An encoder writes the address that it sends to, which behind a NAT is not the node's own. */
function listeningAddress(named = ''): string {
  const isOwn = Object.values(networkInterfaces()).some((faces) => faces?.some(({ address }) => address === named));
  return isOwn || (isIP(named) && isMulticast(named)) ? named : isIPv6(named) ? '::' : '0.0.0.0';
}
