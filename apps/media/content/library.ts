import { setImmediate as nextTurn } from 'node:timers/promises';
import { LRUCache } from 'lru-cache';
import type { SetEntry } from '#libs/contract/content';
import { indexFile } from '#libs/formats/index-file';
import { isInputError } from '#libs/media/errors';
import type { ByteSource } from '#libs/media/stored/byte-source';
import { type MediaIndex, shownSpanOf } from '#libs/media/stored/media-index';
import { entriesUpTo } from '#libs/runtime/cache-bound';
import type { Limits } from '#libs/runtime/limits';
import type { Log } from '#libs/runtime/log';
import { SharedWork } from '#libs/runtime/shared-work';
import type { Application } from '../config/configuration.js';
import { VhostTurns } from '../config/vhost-turns.js';
import type { FileFacts } from '../gate/connection.js';
import { Refusal } from '../gate/refusal.js';
import type { StreamAddress } from '../gate/stream-address.js';
import { readSmil, readTextStreams, type TextStream } from '../sets/smil.js';
import { CaptionReadings } from './captions/caption-readings.js';
import { CaptionLibrary } from './captions/file-captions.js';
import type { Finder } from './finder.js';
import { folderOf, readWhole, type StoredFile, withOpen } from './stored-file.js';

export interface Media {
  readonly file: StoredFile;
  readonly index: MediaIndex;
  readonly facts: FileFacts;
}

/** Indexes that one vhost may have in the making. Each can hold a whole index box in memory. */
const READS_AT_ONCE = 4;
/** Stands for an index's tracks and tags, and the reels and playlists that are made from it. */
const OVERHEAD_BYTES = 32 * 1024;
const OVERHEAD_SHARE = 1.5;
const WARNING_INTERVAL_MS = 600_000;

type Reading = MediaIndex | SetEntry[] | TextStream[] | Refusal;

/** Reads files' indexes and adaptive sets, each once for as long as its file stays the same and there is room. */
export class Library {
  readonly captions: CaptionLibrary;
  private readonly readings: LRUCache<string, Reading>;
  private readonly pending = new SharedWork<Reading>();
  private readonly turns = new VhostTurns(READS_AT_ONCE);
  private readonly warned = new LRUCache<string, true>({ ...entriesUpTo(1000), ttl: WARNING_INTERVAL_MS });

  constructor(
    readonly finder: Finder,
    private readonly limits: Limits,
    private readonly log: Log,
  ) {
    this.readings = new LRUCache({ maxSize: Math.max(1, limits.maxIndexCacheBytes), sizeCalculation: memoryOf });
    const onFault = (error: unknown): void => log.error({ err: error }, 'Reading captions failed.');
    this.captions = new CaptionLibrary(this, new CaptionReadings(limits, onFault));
  }

  async openMedia(address: StreamAddress, mayBeStale = false): Promise<Media> {
    const media = await this.readMedia(address.application, await this.finder.need(address, mayBeStale));
    for (const warning of media.index.warnings) this.warn(address, warning);
    return media;
  }

  async readMedia(application: Application, file: StoredFile): Promise<Media> {
    const { maxIndexBytes, maxNesting } = this.limits;
    const index = await this.read(application, 'media', file, (source) =>
      indexFile({ source, maxIndexBytes, maxNesting, pause: () => nextTurn() }),
    );
    const durationMs = shownSpanOf(index.tracks).endMs;
    return { file, index, facts: { path: file.path, bytes: file.size, durationMs } };
  }

  async openSet(address: StreamAddress, mayBeStale: boolean): Promise<{ entries: SetEntry[]; folder: string }> {
    const file = await this.finder.need(address, mayBeStale);
    return { entries: await this.readSet(address.application, file), folder: folderOf(file) };
  }

  readSet(application: Application, file: StoredFile): Promise<SetEntry[]> {
    return this.read(application, 'set', file, (source) => this.parseSet(source, readSmil));
  }

  readTextStreams(application: Application, file: StoredFile): Promise<TextStream[]> {
    return this.read(application, 'textstreams', file, (source) => this.parseSet(source, readTextStreams));
  }

  /** What a set means by a source: a file beside it if there is one, and otherwise a name in the application. */
  async locate(set: StreamAddress, folder: string, source: string, mayBeStale: boolean): Promise<StreamAddress> {
    const named = set.sibling(source);
    if (named.isSet) throw new Refusal('badName', 'A set cannot list another set.');
    if (folder === '' || set.application.config.isLive) return named;
    const beside = set.sibling(folder + source);
    return (await this.finder.find(beside, mayBeStale)) ? beside : named;
  }

  /** Not for every request that meets the same thing. */
  warn(address: StreamAddress, reason: string): void {
    const key = `${address.key} ${reason}`;
    if (this.warned.has(key)) return;
    this.warned.set(key, true);
    this.log.warn({ ...address.names, reason }, 'Some of a file is left out.');
  }

  private async parseSet<T>(source: ByteSource, parse: (bytes: Buffer, maxNesting: number) => Promise<T>): Promise<T> {
    return parse(await readWhole(source, this.limits), this.limits.maxNesting);
  }

  private async read<T extends Reading>(
    { vhost }: Application,
    kind: string,
    file: StoredFile,
    parse: (source: ByteSource) => Promise<T>,
  ): Promise<T> {
    const key = `${kind} ${file.identity} ${file.path}`;
    const start = async (): Promise<Reading> => {
      const made = await this.turns
        .run(vhost, () => withOpen(file, parse))
        .catch((error: unknown) => asRefusal(file, error));
      this.readings.set(key, made);
      return made;
    };
    const reading = this.readings.get(key) ?? (await this.pending.run(key, start));
    if (reading instanceof Refusal) throw reading;
    return reading as T;
  }
}

/** The file's own faults. Any other error is thrown on. */
export function asRefusal({ path }: StoredFile, error: unknown): Refusal {
  if (isInputError(error)) return new Refusal('unplayable', `Cannot play "${path}". ${error.message}`);
  throw error;
}

function memoryOf(reading: Reading): number {
  const tracks = 'tracks' in reading ? reading.tracks : [];
  const bytes = tracks.reduce((total, { samples, formats }) => total + samples.memoryBytes + 1024 * formats.length, 0);
  return Math.ceil(OVERHEAD_BYTES + OVERHEAD_SHARE * bytes);
}
