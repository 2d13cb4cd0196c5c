import type { StreamProperties } from '#libs/contract/snapshot';
import type { Frame } from '#libs/media/frame';
import { Timeline } from '#libs/media/timeline';
import type { StreamDescription } from '#libs/media/track';
import type { StreamAddress } from '../gate/stream-address.js';
import { GopCache } from './gop-cache.js';
import type { Publication } from './publication.js';

/** An output. It is called on the publisher's stack, so it must never wait. */
export interface StreamReader {
  /** @param isJoinPoint whether a viewer can start with this frame. */
  onFrame(frame: Frame, isJoinPoint: boolean): void;
  /** The frames until here have already waited for one flush interval, in another process. */
  onBatchEnd?(): void;
  /** The publisher has gone. Another may follow. */
  onPause(): void;
  /** The stream is over, and the reader has been let go. */
  onEnd(): void;
}

const NOTHING_KNOWN: StreamDescription = { metadata: {} };

/** One named stream. It outlives its publisher for a while, so that viewers stay while an encoder reconnects. */
export class LiveStream {
  description = NOTHING_KNOWN;
  readonly cache = new GopCache();
  /** Shared by one publisher after another, so that time keeps rising across reconnects. */
  readonly timeline = new Timeline();
  publication: Publication | undefined;
  /** False while the stream exists only because viewers are waiting for it. */
  wasPublished = false;
  hasEnded = false;
  /** Whether it is the same application's stream from another node, or was when it last had media. */
  isFromPeer = false;
  private readonly readers = new Set<StreamReader>();
  private graceTimer: NodeJS.Timeout | undefined;

  constructor(
    readonly address: StreamAddress,
    private readonly onEnd: () => void,
    /** How much longer than the grace period it waits, where it may be on its way from another process. */
    private readonly slackMs: (stream: LiveStream) => number = () => 0,
  ) {}

  get properties(): StreamProperties {
    return this.address.application.config.properties;
  }

  get isPublishing(): boolean {
    return this.publication !== undefined;
  }

  hasReaderBesides(reader: StreamReader | undefined): boolean {
    return this.readers.size > Number(reader !== undefined && this.readers.has(reader));
  }

  addReader(reader: StreamReader): void {
    this.readers.add(reader);
  }

  /** For one that adds frames of its own, which the others must have before they hear that the publisher has gone. */
  addFirstReader(reader: StreamReader): void {
    const others = [...this.readers];
    this.readers.clear();
    for (const each of [reader, ...others]) this.readers.add(each);
  }

  removeReader(reader: StreamReader): void {
    this.readers.delete(reader);
    if (!this.wasPublished && this.readers.size === 0) this.end();
  }

  attach(publication: Publication): void {
    clearTimeout(this.graceTimer);
    this.publication = publication;
    this.wasPublished = true;
    this.isFromPeer = publication.copy !== undefined && publication.copy.origin === undefined;
    this.timeline.restart();
  }

  /** Does nothing for a publication that has already been replaced. */
  detach(publication: Publication): void {
    if (this.publication !== publication) return;
    this.publication = undefined;
    for (const reader of this.readers) reader.onPause();
    this.description = NOTHING_KNOWN;
    this.cache.clear();
    this.awaitPublisher();
  }

  /** Ends the stream unless a publisher comes within the grace period, which starts anew. */
  awaitPublisher(): void {
    clearTimeout(this.graceTimer);
    this.graceTimer = setTimeout(() => this.end(), this.properties.reconnectGraceSeconds * 1000 + this.slackMs(this));
  }

  deliver(frame: Frame, isJoinPoint: boolean): void {
    this.cache.add(frame, isJoinPoint);
    for (const reader of this.readers) reader.onFrame(frame, isJoinPoint);
  }

  endBatch(): void {
    for (const reader of this.readers) reader.onBatchEnd?.();
  }

  end(): void {
    if (this.hasEnded) return;
    this.hasEnded = true;
    if (this.publication) this.detach(this.publication);
    clearTimeout(this.graceTimer);
    this.onEnd();
    for (const reader of this.readers) reader.onEnd();
    this.readers.clear();
  }
}
