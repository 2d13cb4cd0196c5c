import { TsDemuxer } from '#libs/formats/mpegts/demuxer';
import type { Selection } from '#libs/formats/mpegts/selection';
import { MalformedInput, UnsupportedInput } from '#libs/media/errors';
import type { MediaSink } from '#libs/media/source';
import { g711Reader, genericAacReader, latmReader, mpegAudioReader } from './audio-readers.js';
import { mpeg4VideoReader, mpegVideoReader } from './mpeg-video-readers.js';
import { H264_PAYLOAD, HEVC_PAYLOAD } from './nal-payload.js';
import { readRtpPacket, type RtpPacket } from './packet.js';
import type { PayloadReader } from './payload-reader.js';
import { ReorderBuffer } from './reorder-buffer.js';
import { isRtcp, readRtcp } from './rtcp.js';
import type { PayloadFormat, SdpMedia } from './sdp.js';
import { SessionClock, type TrackClock } from './session-clock.js';
import { RtpVideoReader } from './video-reader.js';

type Open = (format: PayloadFormat, sink: MediaSink, selection?: Selection) => PayloadReader;
type Kind = 'video' | 'audio';

const READERS = new Map<string, readonly [Kind[], Open]>([
  ['H264', [['video'], (format, sink): PayloadReader => new RtpVideoReader(H264_PAYLOAD, format, sink)]],
  ['H265', [['video'], (format, sink): PayloadReader => new RtpVideoReader(HEVC_PAYLOAD, format, sink)]],
  ['MPV', [['video'], mpegVideoReader]],
  ['MP4V-ES', [['video'], mpeg4VideoReader]],
  ['MPEG4-GENERIC', [['audio'], genericAacReader]],
  ['MP4A-LATM', [['audio'], latmReader]],
  ['MPA', [['audio'], mpegAudioReader]],
  ['PCMA', [['audio'], g711Reader]],
  ['PCMU', [['audio'], g711Reader]],
  ['MP2T', [['video', 'audio'], (_, sink, selection): PayloadReader => new TsDemuxerReader(sink, selection)]],
]);
/** Taken only from a sender that offers no other pictures. */
const NEED_TRANSCODING = new Set(['MPV', 'MP4V-ES']);

/** RFC 2250, 2. The times are those within. */
class TsDemuxerReader implements PayloadReader {
  private readonly demuxer: TsDemuxer;

  constructor(sink: MediaSink, selection?: Selection) {
    this.demuxer = new TsDemuxer(sink, selection);
  }

  push({ payload }: RtpPacket): void {
    this.demuxer.push(payload);
  }

  lose(): void {
    this.demuxer.lose();
  }

  flush(): void {
    this.demuxer.flush();
  }
}

interface Taken {
  readonly reader: PayloadReader;
  readonly clock: TrackClock;
  readonly buffer: ReorderBuffer;
  hasLeft: boolean;
}

/** The packets of an RTP session in; at most one track of each kind, and their frames, out. */
export class RtpDemuxer {
  /** Whether the transport keeps packets in order, as TCP does. */
  isOrdered = false;
  private readonly taken = new Map<SdpMedia, Taken>();
  private readonly clock = new SessionClock();
  private readonly leftOut: string[] = [];
  private arrivalMs: number | undefined;

  /** Throws `UnsupportedInput` if none of the media can be used. The sink hears nothing before the first packet. */
  constructor(
    all: readonly SdpMedia[],
    private readonly sink: MediaSink,
    selection?: Selection,
  ) {
    const filled = new Set<string>();
    const offered = all.filter(({ kind, formats }) => /^(video|audio)$/.test(kind) || formats[0]?.encoding === 'MP2T');
    const playsAsItIs = ({ encoding }: PayloadFormat): boolean =>
      READERS.has(encoding) && !NEED_TRANSCODING.has(encoding);
    const isSecondBest = (media: SdpMedia): boolean =>
      !media.formats.some(playsAsItIs) &&
      offered.some(({ kind, formats }) => kind === media.kind && formats.some(playsAsItIs));
    for (const media of offered) {
      const format = media.formats.find(playsAsItIs) ?? media.formats.find(({ encoding }) => READERS.has(encoding));
      if (format && isSecondBest(media)) continue;
      const [kinds, open] = (format && READERS.get(format.encoding)) ?? [];
      if (kinds?.some((kind) => filled.has(kind))) continue;
      try {
        const name = media.formats[0]?.encoding.replace(/[^\w.-]/g, '').slice(0, 32);
        if (!format || !kinds || !open)
          throw new MalformedInput(`No protocol carries ${name || 'unnamed'} ${media.kind}.`);
        this.taken.set(media, this.take(format, open(format, sink, selection)));
        for (const kind of kinds) filled.add(kind);
      } catch (error) {
        if (!(error instanceof MalformedInput)) throw error;
        this.leftOut.push(error.message);
      }
    }
    if (this.taken.size > 0) return;
    const cause = this.leftOut[0] ?? 'The SDP lists neither sound nor pictures.';
    throw new UnsupportedInput(`${cause} Send H.264 or HEVC, with AAC, MP3 or G.711.`);
  }

  /** Those that are used. */
  get media(): SdpMedia[] {
    return [...this.taken.keys()];
  }

  /** Whether the sender has said goodbye on every track. */
  get hasEnded(): boolean {
    return [...this.taken.values()].every(({ hasLeft }) => hasLeft);
  }

  /** Leaves out a track that could not be set up. */
  drop(media: SdpMedia): void {
    this.taken.delete(media);
  }

  /** What RTP-Info said: the track's timestamp at the moment where playing starts. */
  startAt(media: SdpMedia, timestamp: number): void {
    const clock = this.taken.get(media)?.clock;
    if (clock) clock.playOffsetMs = -clock.read(timestamp);
  }

  /** Takes RTP and RTCP alike, and keeps views of them. @param arrivalMs on any steady clock. */
  push(media: SdpMedia, bytes: Buffer, arrivalMs: number): void {
    const track = this.taken.get(media);
    if (!track) return;
    if (isRtcp(bytes)) {
      const { report, isGoodbye } = readRtcp(bytes);
      if (report) this.clock.onReport(track.clock, report);
      track.hasLeft = isGoodbye;
      return;
    }
    const packet = readRtpPacket(bytes);
    if (!packet) return;
    if (this.arrivalMs === undefined) {
      for (const { reader } of this.taken.values()) reader.start?.();
      for (const reason of this.leftOut) this.sink.skipped(reason);
    }
    this.arrivalMs = arrivalMs;
    track.buffer.push(packet, arrivalMs, this.isOrdered);
  }

  /** At the end, or in a long silence. */
  flush(): void {
    for (const { buffer, reader } of this.taken.values()) {
      buffer.expire(Infinity);
      reader.flush?.();
    }
  }

  private take(format: PayloadFormat, reader: PayloadReader): Taken {
    const clock = this.clock.add(format.clockRate);
    let payloadType: number | undefined;
    const buffer = new ReorderBuffer({
      onPacket: (packet): void => {
        // Some cameras send another type than they announce. Others put comfort noise between their packets.
        if (payloadType === undefined || packet.payloadType === format.payloadType) ({ payloadType } = packet);
        if (packet.payloadType !== payloadType) return;
        try {
          reader.push(packet, this.clock.timeOf(clock, packet.timestamp, this.arrivalMs ?? 0));
        } catch (error) {
          if (!(error instanceof MalformedInput)) throw error;
          reader.lose?.();
          this.sink.skipped(error.message);
        }
      },
      onLoss: (): void => {
        reader.lose?.();
        this.sink.skipped('RTP packets were lost.');
      },
      onRestart: (): void => clock.restart(),
    });
    return { reader, clock, buffer, hasLeft: false };
  }
}
