import { basename } from 'node:path';
import type { DvrConfig } from '#libs/contract/snapshot';
import { payloadBytes } from '#libs/media/frame';
import { isShortage } from '#libs/runtime/startup-error';
import { reasonOf } from '../gate/refusal.js';
import type { LiveStream } from '../hub/live-stream.js';
import { Cutter } from '../packetizer/cutter.js';
import { type Cut, Segmenter } from '../packetizer/segmenter.js';
import { sequenceNow } from '../segments/grid.js';
import { MAX_BACKLOG_BYTES, TOO_SLOW } from '../storage/growing-file.js';
import type { Storage } from '../storage/storage.js';
import { PageWriter } from './page-writer.js';
import { unlessNewer } from './pages.js';
import type { DvrStore } from './store.js';
import type { Versions } from './versions.js';

export interface WriterOwner {
  readonly storage: Storage;
  /** Whether an export still has to read a store. */
  isNeeded(storePath: string): boolean;
  onFault(stream: LiveStream, problem: string): void;
}

export function windowMsOf({ address }: Pick<LiveStream, 'address'>): number {
  return (address.application.config.dvr?.windowSeconds ?? 0) * 1000 || Infinity;
}

/** Cuts a live stream into segments of its own, and writes them to a store. The hub never waits for that. */
export class DvrWriter extends Cutter {
  /** Settles once the store has been chosen. */
  readonly ready: Promise<unknown>;
  /** Whether it was stopped by a full disk, or for want of descriptors. */
  isStarved = false;
  protected readonly segmenter: Segmenter;
  private pages: PageWriter | undefined;
  /** Versions that go once the new one has something in it. */
  private replaced: number[] = [];
  private backlogBytes = 0;
  private isWatched = false;
  private hasEnded = false;
  private hasFailed = false;

  constructor(
    stream: LiveStream,
    private readonly versions: Versions,
    private readonly owner: WriterOwner,
    private readonly onReturn: DvrConfig['onReturn'],
  ) {
    super(stream);
    this.segmenter = new Segmenter(stream.properties.hlsSegmentSeconds, (cut) =>
      this.enqueue(this.collector.fillSegment(cut)),
    );
    versions.writers++;
    this.ready = this.inTurn(() => this.begin());
    stream.addReader(this);
  }

  /** The target duration never changes once a player has seen it (RFC 8216, 6.2.1). */
  watch(store: DvrStore): void {
    if (this.isWatched || store !== this.pages?.store) return;
    this.isWatched = true;
    this.segmenter.fixTarget(store.targetSeconds);
  }

  onEnd(): void {
    if (this.hasEnded) return;
    this.onPause();
    this.hasEnded = true;
    this.stream.removeReader(this);
    const end = async (): Promise<void> => {
      const store = this.pages?.store;
      await this.pages?.close();
      store?.setGrowing(false);
      if (store?.segments.length === 0) await this.versions.delete(Number(basename(store.folder)));
    };
    void this.versions.turns
      .run(end)
      .catch(() => undefined)
      .finally(() => {
        this.versions.writers--;
        this.versions.usedAtMs = performance.now();
      });
  }

  private async begin(): Promise<void> {
    const { versions, stream } = this;
    const { vhost } = stream.address.application;
    const last = await versions.open();
    if (this.onReturn === 'delete') this.replaced = [...(await versions.numbers())];
    const store = last && this.onReturn === 'append' ? last : await versions.create();
    const firstSequence = Math.max(sequenceNow(), (last?.segments.at(-1)?.sequence ?? 0) + 1);
    this.pages = new PageWriter(store, stream.address, firstSequence, (bytes) =>
      this.owner.storage.charge(vhost, bytes),
    );
    store.targetSeconds = Math.max(store.targetSeconds, stream.properties.hlsSegmentSeconds);
    store.setGrowing(true);
  }

  private enqueue(cut: Cut): void {
    if (this.hasEnded || this.hasFailed) return;
    const bytes = payloadBytes(cut.frames);
    if (this.backlogBytes > MAX_BACKLOG_BYTES) return this.fail(TOO_SLOW);
    this.backlogBytes += bytes;
    const [endedAtMs, windowMs] = [Date.now(), windowMsOf(this.stream)];
    void this.inTurn(async () => {
      const { pages, versions, owner } = this;
      await pages?.write(cut, endedAtMs, windowMs);
      this.backlogBytes -= bytes;
      if (pages && !owner.isNeeded(pages.store.path)) await pages.store.expire(windowMs);
      for (const number of this.replaced.filter((each) => !owner.isNeeded(`${versions.path}/${each}`))) {
        await versions.delete(number).catch(unlessNewer);
        this.replaced = this.replaced.filter((other) => other !== number);
      }
    });
  }

  private inTurn(work: () => Promise<void>): Promise<void> {
    return this.versions.turns.run(async () => {
      if (this.hasFailed) return;
      await work().catch((error: unknown) => {
        this.isStarved = isShortage(error);
        this.fail(reasonOf(error, 'The DVR store cannot be written'));
      });
    });
  }

  private fail(problem: string): void {
    if (this.hasFailed) return;
    this.hasFailed = true;
    this.owner.onFault(this.stream, problem);
    // Not from within the segmenter's own call.
    queueMicrotask(() => this.onEnd());
  }
}
