import type { Dirent, StatsFs } from 'node:fs';
import { constants, copyFile, lstat, mkdir, opendir, readdir, statfs } from 'node:fs/promises';
import { join } from 'node:path';
import type { NodeProblem } from '#libs/contract/link';
import { DEFAULT_INSTANCE, DEFAULT_VHOST } from '#libs/contract/names';
import { OWNER_FILE } from '#libs/contract/storage-dir';
import type { VhostConfig } from '#libs/contract/snapshot';
import { SerialQueue } from '#libs/runtime/serial-queue';
import { causeOf } from '#libs/runtime/startup-error';
import type { Application, Configuration, Vhost } from '../config/configuration.js';
import { Refusal } from '../gate/refusal.js';
import type { Announcer } from '../ledger/announcer.js';
import { Folders } from './folders.js';
import { claimFolder } from './ownership.js';

/** Folders are measured this often, and less often where that would take more than a twentieth of the time. */
const MEASURE_INTERVAL_MS = 2000;
const REST_FACTOR = 20;
/** With less than this free, a recording that began again would soon stop again. */
const RESUME_FREE_BYTES = 32 * 1024 * 1024;
/** A recording that is being finished. It takes the place of another file, and so counts for nothing. */
export const DRAFT_PREFIX = '.finish-';

/** The vhosts' folders: it makes them, and holds them to their limits. */
export class Storage extends Folders {
  /** Whatever looks at a name and then changes it takes its turn here. */
  readonly changes = new SerialQueue();
  private readonly prepared = new WeakSet<VhostConfig>();
  private readonly claimed = new WeakSet<Vhost>();
  private readonly measured = new WeakMap<Vhost, number>();
  /** All bytes that were ever charged. */
  private readonly charged = new WeakMap<Vhost, number>();
  private readonly announcedFull = new WeakSet<Vhost>();
  private nextMeasureAtMs = 0;

  constructor(
    dataFolder: string,
    private readonly configuration: Configuration,
    private readonly announcer: Announcer,
  ) {
    super(dataFolder);
  }

  /** Refuses bytes that would take a vhost past its limit. */
  checkRoom(vhost: Vhost, bytes: number): void {
    const [limit, used] = [vhost.config.storageLimitBytes, this.measured.get(vhost) ?? 0];
    if (limit === 0 || used + bytes <= limit) return;
    throw new Refusal('noRoom', `That would take the vhost past its limit of ${limit} bytes of storage.`);
  }

  /** Refuses bytes that are about to be written, or counts them until the next measurement sees them. */
  charge(vhost: Vhost, bytes: number, freedBytes = 0): void {
    this.checkRoom(vhost, bytes - freedBytes);
    if (vhost.config.storageLimitBytes === 0) return;
    for (const sums of [this.measured, this.charged]) sums.set(vhost, (sums.get(vhost) ?? 0) + bytes);
  }

  /** Puts a file of ours in the default vhost's folder, unless one of that name is there. */
  async seed(source: string, name: string): Promise<void> {
    const target = join(this.vhostsFolder, DEFAULT_VHOST, 'content', name);
    await copyFile(source, target, constants.COPYFILE_EXCL).catch(() => undefined);
  }

  /** Whatever writes into a vhost's folder asks this first. */
  isFull(vhost: Vhost): boolean {
    const limit = vhost.config.storageLimitBytes;
    return limit > 0 && (this.measured.get(vhost) ?? 0) >= limit;
  }

  /** Whether there is a descriptor, and room on each disk that an application's recordings and DVR stores go to. */
  async canResume(application: Application): Promise<boolean> {
    const root = this.folderOf(application.vhost);
    const hasRoom = ({ bavail, bsize }: StatsFs): boolean => bavail * bsize >= RESUME_FREE_BYTES;
    const folders = [this.vhostsFolder, root, this.contentFolderOf(application, DEFAULT_INSTANCE)];
    const verdicts = await Promise.all([
      opendir(this.vhostsFolder)
        .then((folder) => folder.close())
        .then(
          () => true,
          () => false,
        ),
      // One that is missing will be made on its parent's disk.
      ...folders.map((folder) => statfs(folder).then(hasRoom, () => true)),
    ]);
    return verdicts.every(Boolean);
  }

  /** By vhost id, for those with a limit. */
  get usedBytes(): Record<string, number> {
    return Object.fromEntries(this.limitedVhosts.map((vhost) => [vhost.config.id, this.measured.get(vhost) ?? 0]));
  }

  /** Makes the folders of the vhosts that are new or have changed. */
  async prepare(): Promise<NodeProblem[]> {
    const problems: NodeProblem[] = [];
    for (const vhost of this.configuration.vhosts.filter(({ config }) => !this.prepared.has(config))) {
      const { config } = vhost;
      const paths = [...vhost.applications.values()].map((application) => this.pathOf(application, DEFAULT_INSTANCE));
      try {
        if (!this.claimed.has(vhost)) await claimFolder(this.vhostsFolder, config);
        this.claimed.add(vhost);
        for (const path of new Set(['content', ...paths]))
          await mkdir(join(this.folderOf(vhost), path), { recursive: true });
        this.prepared.add(config);
      } catch (error) {
        problems.push({ vhostId: config.id, message: `Cannot make a storage folder: ${causeOf(error)}.` });
      }
    }
    return problems;
  }

  /** An instance comes into being when it is used, and so does a folder that is named after it. */
  async prepareInstance(application: Application, instance: string): Promise<void> {
    const path = this.pathOf(application, instance);
    if (path === this.pathOf(application, DEFAULT_INSTANCE) || this.isFull(application.vhost)) return;
    await mkdir(join(this.folderOf(application.vhost), path), { recursive: true });
  }

  async measureIfDue(): Promise<void> {
    const startMs = performance.now();
    if (startMs < this.nextMeasureAtMs) return;
    this.nextMeasureAtMs = Infinity;
    for (const vhost of this.limitedVhosts) await this.measure(vhost);
    this.nextMeasureAtMs = startMs + Math.max(MEASURE_INTERVAL_MS, REST_FACTOR * (performance.now() - startMs));
  }

  /** Only a vhost with a limit is measured. */
  async measure(vhost: Vhost): Promise<void> {
    const { id, name, storageLimitBytes } = vhost.config;
    if (storageLimitBytes === 0) return;
    const chargedBefore = this.charged.get(vhost) ?? 0;
    const found = await sizeOf(this.folderOf(vhost));
    // The walk may or may not have seen what was written meanwhile.
    const atMost = found + (this.charged.get(vhost) ?? 0) - chargedBefore;
    this.measured.set(vhost, Math.max(found, Math.min(atMost, this.measured.get(vhost) ?? 0)));
    if (!this.isFull(vhost)) return void this.announcedFull.delete(vhost);
    if (this.announcedFull.has(vhost)) return;
    this.announcedFull.add(vhost);
    const message = `The vhost is at its limit of ${storageLimitBytes} bytes of storage.`;
    this.announcer.notice({ type: 'limit.storage', vhostId: id, message }, { vhost: name });
  }

  private get limitedVhosts(): Vhost[] {
    return this.configuration.vhosts.filter(({ config }) => config.storageLimitBytes > 0);
  }
}

/** Links are not followed, and what vanishes meanwhile counts for nothing. */
async function sizeOf(folder: string): Promise<number> {
  let bytes = 0;
  for (const entry of await readdir(folder, { withFileTypes: true }).catch((): Dirent[] => [])) {
    if (entry.name.startsWith(DRAFT_PREFIX) || entry.name === OWNER_FILE) continue;
    const path = join(folder, entry.name);
    bytes += entry.isDirectory() ? await sizeOf(path) : ((await lstat(path).catch(() => undefined))?.size ?? 0);
  }
  return bytes;
}
