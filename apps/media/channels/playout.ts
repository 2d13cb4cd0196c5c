import { setTimeout as sleep } from 'node:timers/promises';
import type { PlaylistItem } from '#libs/contract/relays';
import { decodeTimeMs, payloadBytes } from '#libs/media/frame';
import { FileCursor } from '../content/file-cursor.js';
import type { Media } from '../content/library.js';
import { withOpen } from '../content/stored-file.js';
import { clipRuns, oneOfEachKind } from '../content/tracks.js';
import type { StreamAddress } from '../gate/stream-address.js';
import type { Pulls } from '../pull/pulls.js';
import { RelayFault } from '../relays/attempt.js';
import type { Intake } from '../relays/intake.js';
import type { RelayServices } from '../relays/relay.js';
import type { Choice } from '../segments/choice.js';
import { LiveFeed } from './live-feed.js';
import { Splicer } from './splicer.js';

/** One picture at 25 a second. */
const TURN_MS = 40;
const WAIT_TURN_MS = 100;
/** With nothing to send for this long, the stream is unpublished. */
const OFF_AIR_MS = 3000;
/** A live stream that gains this much on the channel's clock moves the clock. */
const MAX_GAIN_MS = 1000;
const FALLBACK_RETRY_MS = 5000;

export interface PlayoutOwner {
  readonly address: StreamAddress;
  readonly fallback: () => string | null;
  /** Undefined for nothing. */
  readonly onPlaying: (source: string | undefined) => void;
  readonly onFault: (error: unknown) => void;
}

/** Sends a channel's items. Each method ends early once `isOver` says so. */
export class Playout {
  /** Rises with each frame, which shows whether an item gave any. */
  sentFrames = 0;
  private readonly splicer: Splicer;
  private sentAtMs = performance.now();

  constructor(
    private readonly owner: PlayoutOwner,
    private readonly intake: Intake,
    private readonly services: RelayServices,
    private readonly pulls: Pulls,
  ) {
    this.splicer = new Splicer(intake);
  }

  async lengthOf({ source, isLive, startSeconds, lengthSeconds }: PlaylistItem): Promise<number> {
    const lengthMs = (lengthSeconds ?? Infinity) * 1000;
    if (isLive) return lengthMs;
    const media = await this.open(source).catch(() => undefined);
    return Math.min(lengthMs, Math.max(0, (media?.facts.durationMs ?? 0) - startSeconds * 1000));
  }

  /** An item that cannot be played is reported and passed over. */
  async play(
    { source, isLive, startSeconds, lengthSeconds }: PlaylistItem,
    offsetMs: number,
    isOver: () => boolean,
  ): Promise<void> {
    const durationMs = (lengthSeconds ?? Infinity) * 1000 - offsetMs;
    const endsAtMs = performance.now() + durationMs;
    try {
      if (isLive) await this.playLive(source, () => isOver() || performance.now() >= endsAtMs);
      else await this.playFile(source, { startMs: startSeconds * 1000 + offsetMs, durationMs }, isOver);
    } catch (error) {
      this.owner.onFault(error);
    }
  }

  /** The fallback, over and over, or else nothing. */
  async fill(isOver: () => boolean): Promise<void> {
    for (let retryAtMs = 0; !isOver();) {
      const [source, before] = [this.owner.fallback(), this.sentFrames];
      if (source !== null && performance.now() >= retryAtMs) {
        await this.play(
          { source, isLive: false, startSeconds: 0, lengthSeconds: null },
          0,
          () => isOver() || this.owner.fallback() !== source,
        );
        if (this.sentFrames > before) continue;
        retryAtMs = performance.now() + FALLBACK_RETRY_MS;
      }
      this.owner.onPlaying(undefined);
      if (this.intake.publication && performance.now() - this.sentAtMs > OFF_AIR_MS) {
        this.intake.close('It has nothing to play.');
        this.splicer.forget();
      }
      await sleep(WAIT_TURN_MS);
    }
  }

  private async open(source: string): Promise<Media> {
    return this.services.library.openMedia(this.owner.address.sibling(source));
  }

  private async playFile(source: string, stretch: Choice, isOver: () => boolean): Promise<void> {
    const media = await this.open(source);
    const onLeftOut = (reason: string): void => this.services.library.warn(this.owner.address.sibling(source), reason);
    const tracks = oneOfEachKind(media, {}, { name: 'A channel', isCarried: () => true, onLeftOut });
    const runs = clipRuns([...tracks, ...media.index.tracks.filter(({ kind }) => kind === 'data')], stretch);
    await withOpen(media.file, async (bytes) => {
      const cursor = new FileCursor(media.file, bytes, runs);
      if (!(await cursor.fill())) throw new RelayFault(`"${media.file.path}" is shorter than where its item starts.`);
      await this.send(source, cursor, isOver);
    });
  }

  /** The fallback stands in while the stream is away, and gives way at its next key frame. */
  private async playLive(source: string, isOver: () => boolean): Promise<void> {
    const address = this.owner.address.sibling(source);
    if (address.key === this.owner.address.key) throw new RelayFault('A channel cannot play itself.');
    const wanting = setInterval(() => void this.pulls.want(address), 1000);
    void this.pulls.want(address);
    let feed: LiveFeed | undefined;
    let isFirst = true;
    const readyFeed = (): LiveFeed | undefined => {
      const stream = this.services.hub.find(address);
      if (feed?.isAway !== false) {
        feed?.close();
        feed = stream?.isPublishing ? new LiveFeed(stream, isFirst) : undefined;
      }
      isFirst = false;
      return feed?.isAway === false && feed.ahead.length > 0 ? feed : undefined;
    };
    try {
      while (!isOver()) {
        await this.fill(() => isOver() || readyFeed() !== undefined);
        const ready = readyFeed();
        if (ready) await this.send(source, ready, isOver);
      }
    } finally {
      clearInterval(wanting);
      feed?.close();
    }
  }

  private async send(source: string, feed: FileCursor | LiveFeed, isOver: () => boolean): Promise<void> {
    const { splicer, intake } = this;
    const latestMs = (): number => Math.max(...feed.ahead.slice(-1).map(decodeTimeMs));
    if (isOver()) return;
    splicer.begin(feed.ahead);
    const delayMs = latestMs() - splicer.dueMs;
    while ((await feed.fill()) && !isOver()) {
      if (feed instanceof LiveFeed && latestMs() - splicer.dueMs > delayMs + MAX_GAIN_MS)
        splicer.setClock(latestMs() - delayMs);
      const frames = feed.take(splicer.dueMs);
      for (const frame of frames) splicer.write(frame);
      if (frames.length > 0) {
        [this.sentFrames, this.sentAtMs] = [this.sentFrames + frames.length, performance.now()];
        intake.count(payloadBytes(frames));
        this.owner.onPlaying(source);
      }
      if (feed.ahead.length > 0 || feed instanceof LiveFeed) await sleep(TURN_MS);
    }
  }
}
