import type { Encode } from '#libs/contract/transcoder';
import { decodeTimeMs, type Frame, presentationTimeMs } from '#libs/media/frame';
import type { Metadata } from '#libs/media/track';
import type { Gate } from '../gate/gate.js';
import { Refusal } from '../gate/refusal.js';
import type { StreamAddress } from '../gate/stream-address.js';
import type { Hub } from '../hub/hub.js';
import type { LiveStream } from '../hub/live-stream.js';
import type { Publication } from '../hub/publication.js';
import { startPublishing } from '../hub/publishing.js';
import { ownAdmission } from '../relays/own-admission.js';
import { needsFfmpeg } from './ladder.js';

const RETRY_MS = 1000;

interface Clock {
  readonly source: LiveStream;
  /** The least decode time that the next frame of each kind can have. */
  readonly floorMs: Record<Frame['track']['kind'], number>;
}

/** By a rendition's stream, which outlives a change of its encode. */
const clocks = new WeakMap<LiveStream, Clock>();

/** Publishes one encode's frames as an ordinary stream, on the source's own clock. */
export class Rendition {
  /** Why it is not published. */
  problem: string | undefined;
  private held: { publication: Publication; stream: LiveStream; clock: Clock } | undefined;
  private retryAtMs = 0;
  private hasKeyFrame = false;
  private metadata: Metadata | undefined;
  private isRetired = false;

  constructor(
    readonly encode: Encode,
    readonly address: StreamAddress,
    private readonly source: LiveStream,
    private readonly services: { readonly gate: Gate; readonly hub: Hub },
  ) {}

  /** Before there are frames, so that an early viewer waits for them, and a group is whole from the start. */
  open(): void {
    if (this.held || this.isRetired) return;
    const { hub } = this.services;
    this.retryAtMs = performance.now() + RETRY_MS;
    try {
      const present = hub.find(this.address);
      if (present?.publication && !present.isFromPeer) throw new Refusal('inUse', 'Another publisher has its name.');
      // What another publisher has left runs on a different clock.
      if (present && clocks.get(present)?.source !== this.source) present.end();
      const admission = ownAdmission('publisher', 'transcoder', this.address);
      const publication = startPublishing(this.services, admission, (reason) => this.close(reason, false));
      const { stream } = publication;
      const clock = clocks.get(stream) ?? { source: this.source, floorMs: { video: 0, audio: 0, data: 0 } };
      clocks.set(stream, clock);
      [this.held, this.problem] = [{ publication, stream, clock }, undefined];
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      this.problem = `"${this.address.name}" cannot be published. ${error.message}`;
    }
  }

  write(frame: Frame): void {
    if (performance.now() >= this.retryAtMs) this.open();
    if (!this.held) return;
    const { publication, stream, clock } = this.held;
    const { track } = frame;
    if (track.kind === 'video' && !(this.hasKeyFrame ||= frame.isKeyFrame)) return;
    const durationMs = (frame.duration * 1000) / track.timescale;
    // An encoder starts with sound from before its first sample, which the last one has covered already.
    if (track.kind === 'audio' && decodeTimeMs(frame) + durationMs / 2 < clock.floorMs.audio) return;
    if (track.kind !== 'data' && stream.description[track.kind] !== track) publication.declareTrack(track);
    this.copyMetadata(publication);

    const timeMs = Math.max(decodeTimeMs(frame), track.kind === 'audio' ? 0 : clock.floorMs[track.kind]);
    clock.floorMs[track.kind] = timeMs + (track.kind === 'video' ? 1 : durationMs);
    const compositionOffsetMs = track.kind === 'video' ? presentationTimeMs(frame) - timeMs : 0;
    publication.writeFrame({ ...frame, decodeTimeMs: timeMs, compositionOffsetMs, isRepaired: true });
  }

  /** Its viewers stay, as they do when an encoder leaves. The next frame publishes it again. */
  close(reason: string, hasFinished: boolean): void {
    const { held } = this;
    [this.held, this.metadata, this.hasKeyFrame] = [undefined, undefined, false];
    held?.publication.end(reason, hasFinished);
  }

  retire(reason: string): void {
    this.isRetired = true;
    this.close(reason, true);
  }

  /** Its viewers have waited for the source as long as the source's own. */
  endWithSource(): void {
    const stream = this.services.hub.find(this.address);
    if (stream && !stream.isPublishing && clocks.get(stream)?.source === this.source) stream.end();
  }

  /** What an encoder says of its sizes and rates is not true of a rendition. */
  private copyMetadata(publication: Publication): void {
    const { metadata } = this.source.description;
    if (metadata === this.metadata || !this.source.isPublishing) return;
    this.metadata = metadata;
    const { title } = metadata;
    publication.setMetadata(needsFfmpeg(this.encode) ? { ...(title !== undefined && { title }) } : metadata);
  }
}
