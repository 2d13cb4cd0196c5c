import { isInputError } from '#libs/media/errors';
import { laterSink } from '#libs/media/source';
import { RtpDemuxer } from '#libs/protocols/rtp/demuxer';
import { readSdp, type SdpMedia } from '#libs/protocols/rtp/sdp';
import type { Fields, Head } from '#libs/protocols/text/head';
import type { Connection } from '../gate/connection.js';
import type { Publishing } from '../hub/publication.js';
import type { Presentation, RtspContext } from './presentation.js';
import { RtspError } from './replies.js';

/** RTSP in: one stream, from ANNOUNCE to TEARDOWN. */
export class RtspPublisher implements Presentation {
  readonly method = 'RECORD';
  private readonly media: readonly SdpMedia[];
  private readonly demuxer: RtpDemuxer;
  private publication: Publishing | undefined;
  private closedFor: string | undefined;

  constructor(
    private readonly context: RtspContext,
    sdp: string,
  ) {
    this.media = readSdp(sdp).media;
    this.demuxer = new RtpDemuxer(
      this.media,
      laterSink(() => this.publication),
    );
  }

  get connection(): Connection | undefined {
    return this.publication?.connection;
  }

  get isRunning(): boolean {
    return this.publication !== undefined;
  }

  /** Encoders put a track's control before the query or behind it. One that gives none sets its tracks up in order. */
  trackOf(url: string): number {
    const isNamed = ({ control }: SdpMedia): boolean =>
      !!control && (url === control || [url, url.replace(/\?.*/, '')].some((each) => each.endsWith(`/${control}`)));
    const named = this.media.findIndex(isNamed);
    const track = named < 0 ? this.context.links.all.length : named;
    if (!this.media[track]) throw new RtspError(404, 'The URL names no track of the SDP.');
    return track;
  }

  async start(_request: Head, reply: (fields: Fields) => void): Promise<void> {
    const { services, admission, hangUp, links, socket } = this.context;
    this.demuxer.isOrdered = !links.isOverUdp;
    this.media.forEach((media, track) => links.all.some((link) => link.track === track) || this.demuxer.drop(media));
    this.publication ??= await services.publishers.start(admission, { hangUp, socket });
    if (this.closedFor !== undefined) return this.close(this.closedFor, false);
    reply({});
  }

  onPacket(track: number, packet: Buffer): void {
    const media = this.media[track];
    if (media && this.publication) this.demuxer.push(media, packet, performance.now());
  }

  close(reason: string, isFinished: boolean): void {
    const { publication } = this;
    this.closedFor = reason;
    if (!publication) return;
    try {
      this.demuxer.flush();
    } catch (error) {
      if (!isInputError(error)) throw error;
    } finally {
      this.publication = undefined;
      publication.end(reason, isFinished);
    }
  }
}
