import { TsDemuxer } from '#libs/formats/mpegts/demuxer';
import { PACKET_BYTES, SYNC_BYTE } from '#libs/formats/mpegts/packets';
import type { Selection } from '#libs/formats/mpegts/selection';
import type { MediaSink } from '#libs/media/source';
import { RtpDemuxer } from './demuxer.js';
import { readRtpPacket } from './packet.js';
import { cut, MP2T_FORMAT, TS_DATAGRAM_BYTES } from './payload-writers.js';
import type { SdpMedia } from './sdp.js';

/** Bare MPEG-TS has no numbers, so a datagram that comes twice is known by its bytes, among this many before it. */
const REMEMBERED_DATAGRAMS = 4;
const NULL_PACKET = Buffer.concat([Buffer.from([SYNC_BYTE, 0x1f, 0xff, 0x10]), Buffer.alloc(PACKET_BYTES - 4, 0xff)]);
const RTP_HEADER_BYTES = 12;

/** MPEG-TS over UDP in, with or without RTP around it. */
export class TsDatagramReader {
  private readonly bare: TsDemuxer;
  private readonly wrapped: RtpDemuxer;
  private readonly media: SdpMedia = { kind: 'video', port: 0, formats: [MP2T_FORMAT] };
  private readonly recent: Buffer[] = [];

  constructor(sink: MediaSink, selection: Selection) {
    this.bare = new TsDemuxer(sink, selection);
    this.wrapped = new RtpDemuxer([this.media], sink, selection);
  }

  /** It keeps views of the datagram. */
  push(datagram: Buffer, arrivalMs: number): void {
    if (isWrapped(datagram)) return this.wrapped.push(this.media, datagram, arrivalMs);
    const { recent } = this;
    if (recent.some((earlier) => earlier.equals(datagram))) return;
    if (recent.push(datagram) > REMEMBERED_DATAGRAMS) recent.shift();
    this.bare.push(datagram);
  }

  flush(): void {
    this.bare.flush();
    this.wrapped.flush();
  }
}

/** A bare datagram may start anywhere in a packet, so one byte that looks like RTP's is not enough. */
function isWrapped(datagram: Buffer): boolean {
  if (datagram[0] === SYNC_BYTE || datagram.length < RTP_HEADER_BYTES + PACKET_BYTES) return false;
  const { payload, payloadType = 0 } = readRtpPacket(datagram) ?? {};
  const isType = payloadType === MP2T_FORMAT.payloadType || payloadType >= 96;
  return (
    isType && payload?.[0] === SYNC_BYTE && payload.length % PACKET_BYTES === 0 && datagram.length % PACKET_BYTES !== 0
  );
}

/** Datagrams of seven packets each, which is all that some set-top boxes take. Null packets fill the last. */
export function toTsDatagrams(bytes: Buffer): Buffer[] {
  return cut(bytes, TS_DATAGRAM_BYTES).map((datagram) =>
    datagram.length === TS_DATAGRAM_BYTES
      ? datagram
      : Buffer.concat([datagram, Buffer.alloc(TS_DATAGRAM_BYTES - datagram.length, NULL_PACKET)]),
  );
}
