import { setTimeout as sleep } from 'node:timers/promises';
import type { Limits } from '#libs/runtime/limits';
import type { Connection } from '../gate/connection.js';
import { Refusal } from '../gate/refusal.js';
import type { StreamAddress } from '../gate/stream-address.js';
import { LiveStream } from './live-stream.js';
import { type Copy, Publication } from './publication.js';

/** A publisher that has sent nothing for this long gives way to a new one. One that is sending keeps its name. */
const TAKEOVER_SILENCE_MS = 2000;
/** What a publisher sent before it froze may still be arriving when its successor asks. */
const IN_FLIGHT_MS = 1000;

/** The node's live streams. It knows no protocol: sources write to a `Publication`, and outputs are `StreamReader`s. */
export class Hub {
  private readonly byKey = new Map<string, LiveStream>();

  /** @param onPublish attaches the outputs that must see a stream, or each publisher of it, from the start. */
  constructor(
    private readonly onPublish: (stream: LiveStream, isFirst: boolean) => void,
    private readonly slackMs: (stream: LiveStream) => number,
  ) {}

  get streams(): Iterable<LiveStream> {
    return this.byKey.values();
  }

  /** Only a stream that has been published. */
  find(address: StreamAddress): LiveStream | undefined {
    const stream = this.byKey.get(address.key);
    return stream?.wasPublished ? stream : undefined;
  }

  /** Also one that is only waited for. */
  peek({ key }: StreamAddress): LiveStream | undefined {
    return this.byKey.get(key);
  }

  /** The stream, or a place to wait for it. */
  expect(address: StreamAddress): LiveStream {
    const stream = this.open(address);
    if (!stream.wasPublished) stream.awaitPublisher();
    return stream;
  }

  /** Waits a few seconds at most to learn whether the name's present publisher is alive, and evicts it if not. */
  async vacate(address: StreamAddress): Promise<void> {
    const askedAtMs = performance.now();
    for (let holder; (holder = this.byKey.get(address.key)?.publication);) {
      if (holder.lastFrameAtMs > askedAtMs + IN_FLIGHT_MS) throw inUse();
      const waitMs = holder.lastFrameAtMs + TAKEOVER_SILENCE_MS - performance.now();
      if (waitMs <= 0) holder.evict('It went silent, and a new publisher took the name.');
      else await sleep(Math.min(waitMs, 50));
    }
  }

  publish(connection: Connection, wish?: Publication['wish'], copy?: Copy): Publication {
    const stream = this.open(connection.address);
    if (stream.isPublishing) throw inUse();
    const isFirst = !stream.wasPublished;
    const publication = new Publication(stream, connection, wish, copy);
    stream.attach(publication);
    this.onPublish(stream, isFirst);
    return publication;
  }

  evictSilentPublishers(limits: Limits): void {
    for (const { publication, address } of this.byKey.values()) {
      const idleSeconds = address.application.vhost.idleSeconds(limits);
      if (publication && performance.now() - publication.lastFrameAtMs > idleSeconds * 1000) {
        publication.evict(`No media came within the limit of ${idleSeconds} s.`);
      }
    }
  }

  /** Ends the streams of applications that a new snapshot has closed. */
  review(): void {
    for (const stream of this.byKey.values()) {
      const { closure, config } = stream.address.application;
      if (closure !== undefined || !(config.isLive || config.isRecorded)) stream.end();
    }
  }

  private open(address: StreamAddress): LiveStream {
    const stream =
      this.byKey.get(address.key) ?? new LiveStream(address, () => this.byKey.delete(address.key), this.slackMs);
    this.byKey.set(address.key, stream);
    return stream;
  }
}

function inUse(): Refusal {
  return new Refusal('inUse', 'Another encoder is publishing under this name.');
}
