import type { PayloadWriter } from '#libs/protocols/rtp/payload-writers';
import type { Fields, Head } from '#libs/protocols/text/head';
import type { Broadcast } from '../fanout/broadcast.js';
import { Viewer } from '../fanout/viewer.js';
import { STREAM_ENDED } from '../gate/endings.js';
import { notPublished, Refusal } from '../gate/refusal.js';
import type { LiveStream } from '../hub/live-stream.js';
import { whenSettled } from '../hub/settled.js';
import { RtpFormat } from '../rtp/live-format.js';
import { mediaTracksOf, readPacking, writersOf } from '../rtp/writers.js';
import { readChoice, wantsVideo } from '../segments/choice.js';
import { GOODBYE_DELAY_MS, Playback, type Presentation, type RtspContext } from './presentation.js';

/** RTSP out: one live stream. */
export class RtspPlayer extends Playback implements Presentation {
  private playing: { viewer: Viewer; broadcast: Broadcast; format: RtpFormat } | undefined;
  private goodbye: NodeJS.Timeout | undefined;

  private constructor(
    context: RtspContext,
    private readonly stream: LiveStream,
    writers: readonly PayloadWriter[],
  ) {
    super(context, writers);
  }

  static async open(context: RtspContext): Promise<RtspPlayer> {
    const { gate, hub, supply } = context.services;
    const { visitor, address } = context.admission;
    await gate.checkRoom(context.admission);
    await supply.whenPulled(address);
    const stream = hub.find(address);
    if (stream) await whenSettled(stream);
    if (!stream || stream.hasEnded) throw notPublished();
    const choice = readChoice(visitor.query);
    const tracks = mediaTracksOf(stream.description).filter(({ kind }) => kind === 'audio' || wantsVideo(choice));
    return new RtspPlayer(context, stream, writersOf(tracks, readPacking(visitor.query)));
  }

  get isRunning(): boolean {
    return this.playing !== undefined;
  }

  /** The stream goes on during a pause, so playing resumes at the present. */
  start(_request: Head, reply: (fields: Fields) => void): undefined {
    const { stream, playing, connection } = this;
    const { services, links } = this.context;
    if (playing && playing.viewer.state !== 'paused') return void reply({ Range: 'npt=now-' });
    if (stream.hasEnded || !connection || this.goodbye) throw notPublished();
    const format = RtpFormat.of(stream, this.lanes, services.broadcasts);
    if (format.isOutdated(stream.description)) throw new Refusal('changed', CHANGED);
    reply({ Range: 'npt=now-', 'RTP-Info': this.rtpInfo(format.starts) });
    const viewer = playing?.viewer ?? new Viewer(links.outlet, connection, () => this.onEnd(viewer, format));
    this.playing = { viewer, format, broadcast: services.broadcasts.join(stream, format, viewer) };
  }

  pause(): void {
    if (this.playing) this.playing.viewer.state = 'paused';
  }

  close(reason: string): void {
    clearTimeout(this.goodbye);
    this.playing?.broadcast.remove(this.playing.viewer);
    this.connection?.release(reason);
  }

  private onEnd(viewer: Viewer, format: RtpFormat): void {
    const { links, hangUp } = this.context;
    const reason = this.stream.hasEnded ? STREAM_ENDED : CHANGED;
    const leave = (): void => {
      viewer.write(format.goodbyes);
      hangUp(reason);
    };
    if (links.isOverUdp) this.goodbye = setTimeout(leave, GOODBYE_DELAY_MS);
    else leave();
  }
}

const CHANGED = "The stream's codecs are no longer those of the SDP.";
