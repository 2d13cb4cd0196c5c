import { dataFrame, decodeTimeMs } from '#libs/media/frame';
import type { MediaSink, SourceFrame } from '#libs/media/source';
import type { MediaTrack, Metadata } from '#libs/media/track';
import type { Connection } from '../gate/connection.js';
import { Refusal } from '../gate/refusal.js';
import { KeyFrameMeter } from './key-frame-meter.js';
import type { LiveStream } from './live-stream.js';
import { PayloadArena } from './payload-arena.js';
import { RateMeter } from './rate-meter.js';

/** After this long without a picture, viewers stop waiting for a key frame and start with the sound. */
const VIDEO_ABSENT_MS = 10_000;
/** Each kind of skipped input is logged once, and only so many kinds. */
const MAX_LOGGED_SKIPS = 16;

/** Marks a stream that is repeated from elsewhere. Its publisher is counted there, and not here. */
export interface Copy {
  /** For an edge, its origin. Undefined for a stream of the same application, which is recorded and pushed where it is published. */
  readonly origin: string | undefined;
  readonly bringsSegments: boolean;
}

/** What a protocol's adapter holds while its client publishes. */
export interface Publishing extends MediaSink {
  readonly connection: Connection;
  /** Whether it said that it had finished, and was not just lost. */
  hasFinished: boolean;
  /** For a source client, which sends its titles by other requests. */
  onTitle?: (title: string) => void;
  /** Passes on what it is holding. */
  flush?(): void;
  end(reason: string, isFinished?: boolean): void;
}

/** One publisher's hold on a stream: where its tracks and frames enter the hub, and their timestamps are repaired. */
export class Publication implements Publishing {
  onTitle?: (title: string) => void;
  lastFrameAtMs = performance.now();
  hasFinished = false;
  readonly meter = new RateMeter();
  readonly keyFrames = new KeyFrameMeter();
  /** How much media it has sent. */
  spanMs = 0;
  private firstMs: number | undefined;
  /** Stream time of the last picture. Undefined until the first key frame. */
  private lastVideoMs: number | undefined;
  private readonly loggedSkips = new Set<string>();
  /** One for each track, so that an output that leaves a track out does not hold on to it all the same. */
  private readonly arenas = { video: new PayloadArena(), audio: new PayloadArena() };

  constructor(
    readonly stream: LiveStream,
    readonly connection: Connection,
    /** What it asks of a stream type that records: a fresh file, or the old one continued. */
    readonly wish?: 'record' | 'append',
    readonly copy?: Copy,
  ) {}

  declareTrack(track: MediaTrack): void {
    if (!this.isCurrent) return;
    const { cache, description } = this.stream;
    this.arenas[track.kind] = new PayloadArena();
    if (track.kind === 'audio') cache.dropAudio();
    else if (description.video) cache.clear();
    this.stream.description = { ...description, [track.kind]: track };
  }

  setMetadata(metadata: Metadata): void {
    const { description } = this.stream;
    if (!this.isCurrent || JSON.stringify(metadata) === JSON.stringify(description.metadata)) return;
    this.stream.description = { ...description, metadata };
  }

  writeFrame(source: SourceFrame): void {
    if (!this.isCurrent) return;
    this.lastFrameAtMs = performance.now();
    const isVideo = source.track.kind === 'video';
    if (isVideo && !source.isKeyFrame && this.lastVideoMs === undefined) {
      this.skipped('Video came before its first key frame.');
      return;
    }
    const frame = this.stream.timeline.repair(source, this.lastFrameAtMs, this.keep(source));
    const timeMs = decodeTimeMs(frame);
    this.meter.add(frame);
    this.spanMs = timeMs - (this.firstMs ??= timeMs);
    if (isVideo) {
      this.lastVideoMs = timeMs;
      this.keyFrames.addPicture(timeMs, frame.isKeyFrame);
    }
    const isVideoAbsent = this.lastVideoMs === undefined || timeMs - this.lastVideoMs > VIDEO_ABSENT_MS;
    this.stream.deliver(frame, isVideo ? frame.isKeyFrame : isVideoAbsent);
  }

  endBatch(): void {
    if (this.isCurrent) this.stream.endBatch();
  }

  /** Adds a timed message of the server's own, at the stream's present time. */
  inject(payload: Buffer): void {
    if (this.firstMs === undefined) throw new Refusal('notFound', 'The encoder has sent no media yet.');
    this.stream.deliver(dataFrame(this.firstMs + this.spanMs, payload), false);
  }

  skipped(reason: string): void {
    if (this.loggedSkips.has(reason) || this.loggedSkips.size >= MAX_LOGGED_SKIPS) return;
    this.loggedSkips.add(reason);
    this.connection.log('warn', 'Some of the input was skipped.', { reason });
  }

  close(): void {
    this.stream.detach(this);
  }

  /** The publisher has gone. */
  end(reason: string, isFinished = this.hasFinished): void {
    this.hasFinished = isFinished;
    this.close();
    this.connection.release(reason);
  }

  /** Frees the name, and tells the publisher why. */
  evict(reason: string): void {
    this.close();
    this.connection.disconnect(reason);
  }

  /** A copy's segments hold its payloads as they came. */
  private keep({ track, payload }: SourceFrame): Buffer {
    return track.kind === 'data' || this.copy?.bringsSegments ? payload : this.arenas[track.kind].keep(payload);
  }

  private get isCurrent(): boolean {
    return this.stream.publication === this;
  }
}
