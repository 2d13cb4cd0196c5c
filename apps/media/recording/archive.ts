import { mkdir, open, rm, unlink } from 'node:fs/promises';
import { dirname } from 'node:path';
import type { Recording, RecordingFormat, RecordMode } from '#libs/contract/recording';
import { syncFolder } from '#libs/runtime/files';
import type { Log } from '#libs/runtime/log';
import { orderedId } from '#libs/runtime/ordered-id';
import type { ContentFolder } from '../content/content-folder.js';
import { Refusal } from '../gate/refusal.js';
import type { StreamAddress } from '../gate/stream-address.js';
import { type Announcer, recordingDetails } from '../ledger/announcer.js';
import { GrowingFile } from '../storage/growing-file.js';
import type { Storage } from '../storage/storage.js';
import { type Entry, type Journal, newJob } from './journal.js';
import { withSuffix } from './names.js';
import { Places, removePoster, type Where } from './places.js';

/** How often the API hears how far a recording has got. */
const REPORT_MS = 3000;

export interface Placement {
  readonly path: string;
  /** `beside` takes the first free number, and leaves alone what has the name. */
  readonly mode: RecordMode | 'beside';
}

interface Request extends Placement {
  readonly format: RecordingFormat;
  readonly recorderId: string | null;
  readonly startedAtMs: number;
  readonly overwritesUntilMs: number;
  /** Whether frames may still come for it. */
  readonly isOpen: () => boolean;
}

export interface OpenRecording {
  readonly target: string;
  append(parts: readonly Buffer[], durationMs: number): Promise<void>;
  /** Hands it over to be finished. It never fails. */
  end(problem: string | undefined, isCutOff: boolean): Promise<void>;
}

/** Begins and deletes recordings. A new one takes its name only if that is free: no file is touched before it is finished. */
export class Archive {
  private readonly growing = new WeakMap<Entry, () => boolean>();

  constructor(
    private readonly journal: Journal,
    private readonly storage: Storage,
    private readonly announcer: Announcer,
    private readonly log: Log,
  ) {}

  placesOf(recording: Where): Places {
    return new Places(this.storage.vhostsFolder, recording);
  }

  /** What was being written or worked on when the node last stopped starts its jobs anew. */
  async recover(): Promise<void> {
    await this.journal.load();
    for (const entry of this.journal.entries.values()) {
      for (const job of entry.jobs) if (job.state === 'running' || job.state === 'retrying') job.state = 'waiting';
      if (entry.state === 'recording') await this.end(entry, 'The server stopped while it was recording.');
      else this.journal.report(entry);
    }
  }

  async open(address: StreamAddress, request: Request): Promise<OpenRecording> {
    const { vhost } = address.application;
    this.storage.checkRoom(vhost, 1);
    const entry = await this.reserve(address, request, false);
    try {
      await this.journal.store(entry);
      const place = await this.placesOf(entry).placeOf(entry.path);
      const file = new GrowingFile(await open(place, 'wx'), (bytes) => this.storage.charge(vhost, bytes));
      await syncFolder(dirname(place)).catch(() => undefined);
      this.log.info({ ...address.names, recording: entry.id, path: entry.path }, 'A recording began.');
      let reportAtMs = 0;
      return {
        target: entry.target,
        append: async (parts, durationMs): Promise<void> => {
          await file.append(parts);
          [entry.bytes, entry.durationMs] = [file.bytes, Math.round(durationMs)];
          if (performance.now() < reportAtMs) return;
          // From now on, a file that is missing has been lost.
          if (reportAtMs === 0) void this.journal.update(entry);
          reportAtMs = performance.now() + REPORT_MS;
          this.journal.report(entry);
        },
        end: (problem, isCutOff) => file.close().then(() => this.end(entry, problem, isCutOff)),
      };
    } catch (error) {
      await this.journal.forget(entry).catch(() => undefined);
      throw error;
    }
  }

  /** A recording whose file an export job will make. */
  async order(
    address: StreamAddress,
    path: string,
    excerpt: Entry['excerpt'],
    facts: Pick<Entry, 'startedAt' | 'durationMs' | 'bytes'>,
  ): Promise<Entry> {
    const request = {
      path,
      mode: 'beside',
      format: 'mp4',
      recorderId: null,
      startedAtMs: 0,
      overwritesUntilMs: 0,
      isOpen: () => false,
    } as const;
    const entry = Object.assign(await this.reserve(address, request, true), facts, {
      excerpt,
      jobs: [newJob('export')],
    });
    await this.journal.update(entry);
    return entry;
  }

  /** Deletes its file too, unless another has taken that name. */
  delete(known: Recording): Promise<void> {
    return this.storage.changes.run(async () => {
      const entry = this.journal.entries.get(known.id);
      const recording = entry ?? known;
      if (entry?.state === 'recording') throw new Refusal('inUse', 'It is still being recorded. Stop it first.');
      const places = this.placesOf(recording);
      const file = await places.find(recording.path);
      const isOwn =
        recording.state === 'finished' ? file?.revision === recording.fileRevision : entry && !entry.excerpt;
      if (recording.state === 'finished' && !isOwn && file?.size === recording.bytes) {
        throw new Refusal(
          'inUse',
          `"${recording.path}" has another time than it was recorded with. Delete it as content.`,
        );
      }
      if (file && isOwn) await unlink(await places.placeOf(recording.path));
      await Promise.all([removePoster(places, recording.fileRevision), rm(places.draftOf(recording), { force: true })]);
      if (entry) await this.journal.update(Object.assign(entry, { state: 'deleted' }));
      else this.journal.report({ ...known, state: 'deleted' });
    });
  }

  /** Whether a file is one that a recording is being written to or finished from. */
  isBusy({ root }: ContentFolder, path: string): boolean {
    return [...this.journal.entries.values()].some(
      (entry) => entry.path === path && isUnderWay(entry) && this.placesOf(entry).root === root,
    );
  }

  /** The name with the first number that no file has, and no recording is to have. */
  async freeName(where: Where, path: string): Promise<string> {
    const [places, promised] = [this.placesOf(where), this.journal.around(where).map(({ target }) => target)];
    for (let number = 0; ; number++) {
      const name = withSuffix(path, `_${number}`);
      if (!promised.includes(name) && !(await places.isTaken(name))) return name;
    }
  }

  announceFault({ scope, names }: StreamAddress, problem: string): void {
    this.log.warn({ ...names, reason: problem }, 'A recording failed.');
    this.announcer.emit('recording.failed', scope.vhostId, { ...names, message: problem });
  }

  private reserve(address: StreamAddress, request: Request, isExport: boolean): Promise<Entry> {
    const { application, scope, names } = address;
    const where = {
      vhost: names.vhost,
      vhostId: scope.vhostId,
      folder: this.storage.pathOf(application, address.instance),
    };
    return this.storage.changes.run(async () => {
      const [id, places] = [orderedId(), this.placesOf(where)];
      await mkdir(places.root, { recursive: true });
      const rivals = this.journal.around(where).filter((other) => other.target === request.path && isUnderWay(other));
      const isFree = rivals.length === 0 && !(await places.isTaken(request.path));
      const goesBeside = request.mode === 'beside' || rivals.some((rival) => this.growing.get(rival)?.());
      const target = !isFree && goesBeside ? await this.freeName(where, request.path) : request.path;
      const entry: Entry = {
        ...{ id, ...scope, ...names, ...where, recorderId: request.recorderId, format: request.format },
        state: isExport ? 'finishing' : 'recording',
        target,
        path: isFree || goesBeside ? target : withSuffix(target, `.part-${id}`),
        mode: request.mode === 'beside' || goesBeside ? 'version' : request.mode,
        overwritesUntilMs: request.overwritesUntilMs,
        startedAt: new Date(request.startedAtMs).toISOString(),
        ...{
          fileRevision: '',
          durationMs: 0,
          bytes: 0,
          problem: null,
          hasPoster: false,
          uploadedTo: null,
          displaced: null,
        },
        jobs: [],
      };
      this.journal.entries.set(id, entry);
      this.growing.set(entry, request.isOpen);
      return entry;
    });
  }

  private async end(entry: Entry, problem: string | undefined, isCutOff = false): Promise<void> {
    // A recording that broke off is no reason to lose another.
    if (entry.mode === 'overwrite' && (isCutOff || problem !== undefined)) entry.mode = 'version';
    Object.assign(entry, {
      state: 'finishing',
      problem: problem ?? null,
      jobs: [newJob('finish')],
    } satisfies Partial<Entry>);
    this.growing.delete(entry);
    if (problem !== undefined) {
      this.log.warn({ ...recordingDetails(entry), reason: problem }, 'A recording failed.');
      this.announcer.announceRecording('recording.failed', entry, problem);
    }
    await this.journal.update(entry);
  }
}

export function isUnderWay({ state }: Recording): boolean {
  return state === 'recording' || state === 'finishing';
}
