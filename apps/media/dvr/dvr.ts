import { readdir, rmdir, stat } from 'node:fs/promises';
import { join } from 'node:path';
import type { DvrStoreSummary } from '#libs/contract/recording';
import { sha256 } from '#libs/runtime/secrets';
import type { Application, Vhost } from '../config/configuration.js';
import { notInDvr, Refusal } from '../gate/refusal.js';
import type { StreamAddress } from '../gate/stream-address.js';
import type { LiveStream } from '../hub/live-stream.js';
import { FIRST_SEGMENT_SLACK_MS } from '../packetizer/cutter.js';
import { DvrWriter, windowMsOf, type WriterOwner } from './dvr-writer.js';
import { numbersIn, readSegments, unlessNewer } from './pages.js';
import type { DvrStore, DvrWindow } from './store.js';
import { Versions } from './versions.js';

/** A store that nobody writes or watches leaves memory after this long. */
const IDLE_MS = 120_000;
const STORE_ID = /^([\da-f]{24})-(\d{1,9})$/;

/** As much of an application as says where its stores are. */
interface Keeper {
  readonly vhost: Vhost;
  readonly config: { readonly id: string };
}

/** The node's DVR stores, in `.dvr/<application's id>/<hash of the stream's name>/<version>` of each vhost's folder. */
export class Dvr {
  /** By folder. */
  private readonly loaded = new Map<string, Versions>();
  private readonly writers = new Map<string, { stream: LiveStream; writer: DvrWriter }>();
  private readonly written = new WeakSet<LiveStream>();

  constructor(private readonly owner: WriterOwner) {}

  /** For a stream's first publisher, and for each stream after a new snapshot. A writer that has failed is not replaced. */
  review(stream: LiveStream): void {
    const { application, instance, name, key } = stream.address;
    const { dvr, isLive } = application.config;
    const present = this.writers.get(key);
    if (!dvr || !isLive) {
      present?.writer.onEnd();
      this.writers.delete(key);
    } else if (present?.stream !== stream && stream.wasPublished) {
      // Turning the DVR off and on again is no return of the publisher.
      const onReturn = this.written.has(stream) ? 'append' : dvr.onReturn;
      const writer = new DvrWriter(stream, this.versionsOf(application, hashOf(instance, name)), this.owner, onReturn);
      this.written.add(stream);
      this.writers.set(key, { stream, writer });
    }
  }

  isStarved(stream: LiveStream): boolean {
    const present = this.writers.get(stream.address.key);
    return present?.stream === stream && present.writer.isStarved;
  }

  /** Goes on with a store that a shortage has stopped, after a break. */
  resume(stream: LiveStream): void {
    if (stream.hasEnded || !this.isStarved(stream)) return;
    this.writers.delete(stream.address.key);
    this.review(stream);
  }

  /** `cam1.0` is the first version of `cam1`, unless a stream has that name. */
  async windowOf(address: StreamAddress): Promise<DvrWindow> {
    const { application, instance, name, key } = address;
    if (!application.config.dvr) throw new Refusal('notFound', 'The application has no DVR.');
    const writer = this.writers.get(key)?.writer;
    await writer?.ready;
    const [, stem, version] = /^(.+)\.(\d{1,9})$/s.exec(name) ?? [];
    const store =
      (await this.open(application, hashOf(instance, name))) ??
      (stem === undefined ? undefined : await this.open(application, hashOf(instance, stem), Number(version)));
    if (store) {
      writer?.watch(store);
      const waitMs = store.targetSeconds * 1000 + FIRST_SEGMENT_SLACK_MS;
      await store.waiters.until(() => store.segments.length > 0 || !store.isGrowing, waitMs);
    }
    if (!store?.segments[0]) throw notInDvr();
    return { store, windowMs: windowMsOf({ address }) };
  }

  async findStore(application: Application, id: string): Promise<DvrStore | undefined> {
    const [, hash, version] = STORE_ID.exec(id) ?? [];
    return hash === undefined ? undefined : this.open(application, hash, Number(version));
  }

  /** Sorted by id. It reads only the first and last page of each, and leaves out those of a newer format. */
  async list(application: Application, afterId: string, take: number): Promise<DvrStoreSummary[]> {
    const root = join(this.owner.storage.folderOf(application.vhost), pathOf(application));
    const summaries: DvrStoreSummary[] = [];
    for (const hash of (await readdir(root).catch((): string[] => [])).sort()) {
      if (hash < afterId.replace(/-.*/s, '')) continue;
      for (const version of (await numbersIn(join(root, hash))).map(String).sort()) {
        const id = `${hash}-${version}`;
        const facts = id > afterId ? await summarize(join(root, hash, version)).catch(unlessNewer) : undefined;
        if (!facts) continue;
        const isGrowing = (await this.loaded.get(join(root, hash))?.isGrowing(Number(version))) ?? false;
        if (summaries.push({ ...facts, id, version: Number(version), isGrowing }) >= take) return summaries;
      }
    }
    return summaries;
  }

  /** Returns whether there was one. */
  async delete(application: Application, id: string): Promise<boolean> {
    const [, hash, version] = STORE_ID.exec(id) ?? [];
    if (hash === undefined) return false;
    const [versions, number] = [this.versionsOf(application, hash), Number(version)];
    return versions.turns.run(async () => {
      if (!(await versions.numbers()).includes(number)) return false;
      if ((await versions.isGrowing(number)) || this.owner.isNeeded(`${versions.path}/${number}`)) {
        throw new Refusal('inUse', 'The store is still being written or exported.');
      }
      await versions.delete(number);
      return true;
    });
  }

  /** Deletes the stores of an application that is no more, but for any that an export still reads. */
  async discard(application: Keeper): Promise<void> {
    const root = join(this.owner.storage.folderOf(application.vhost), pathOf(application));
    await this.settle();
    for (const hash of await readdir(root).catch((): string[] => [])) {
      const versions = this.versionsOf(application, hash);
      await versions.turns.run(async () => {
        for (const number of [...(await versions.numbers())])
          if (!this.owner.isNeeded(`${versions.path}/${number}`)) await versions.delete(number);
      });
    }
    await rmdir(root).catch(() => undefined);
  }

  sweep(): void {
    for (const [key, { stream }] of this.writers) if (stream.hasEnded) this.writers.delete(key);
    for (const [folder, { writers, usedAtMs }] of this.loaded) {
      if (writers === 0 && performance.now() - usedAtMs > IDLE_MS) this.loaded.delete(folder);
    }
  }

  /** Resolves once what has been cut is on disk. */
  async settle(): Promise<void> {
    await Promise.all([...this.loaded.values()].map(({ turns }) => turns.run(() => undefined)));
  }

  /** A name that has no store is not remembered, as anyone can ask for any. */
  private async open(application: Application, hash: string, version?: number): Promise<DvrStore | undefined> {
    const folder = join(this.owner.storage.folderOf(application.vhost), pathOf(application), hash);
    const isKnown = this.loaded.has(folder) || (await numbersIn(folder)).length > 0;
    return isKnown ? this.versionsOf(application, hash).open(version) : undefined;
  }

  private versionsOf(application: Keeper, hash: string): Versions {
    const path = `${pathOf(application)}/${hash}`;
    const folder = join(this.owner.storage.folderOf(application.vhost), path);
    const versions = this.loaded.get(folder) ?? new Versions(folder, path);
    this.loaded.set(folder, versions);
    versions.usedAtMs = performance.now();
    return versions;
  }
}

function pathOf({ config }: Keeper): string {
  return `.dvr/${config.id}`;
}

function hashOf(instance: string, name: string): string {
  return sha256(`${instance}/${name}`).slice(0, 24);
}

async function summarize(folder: string): Promise<Omit<DvrStoreSummary, 'id' | 'version' | 'isGrowing'> | undefined> {
  const pages = await numbersIn(folder, '.jsonl');
  // The very last may have no segment yet.
  const segments = await readSegments(folder, [...new Set([...pages.slice(0, 1), ...pages.slice(-2)])]);
  const [first, last] = [segments[0], segments.at(-1)];
  if (!first || !last) return undefined;
  const sizes = await Promise.all(pages.map((page) => stat(join(folder, `${page}.mp4`)).catch(() => ({ size: 0 }))));
  const { instance, stream } = first.page.header;
  return {
    instance,
    stream,
    startMs: Math.max(0, Math.round(first.positionMs)),
    durationMs: Math.round(last.positionMs + last.durationMs - first.positionMs),
    startedAt: new Date(first.dateMs).toISOString(),
    bytes: sizes.reduce((total, { size }) => total + size, 0),
  };
}
