import { setImmediate as nextTurn } from 'node:timers/promises';
import { LRUCache } from 'lru-cache';
import { readCaptionFile } from '#libs/formats/captions/caption-file';
import { type EmbeddedTrack, readTextTracks } from '#libs/formats/captions/embedded';
import { hasCaptionsInVideo, readCaptionsInVideo } from '#libs/formats/captions/in-video';
import type { CaptionFileFormat, CaptionProblem } from '#libs/formats/captions/reading';
import type { Channel } from '#libs/codecs/cea608/cc-data';
import type { CaptionTrack } from '#libs/media/cue';
import { isInputError } from '#libs/media/errors';
import type { ByteSource } from '#libs/media/stored/byte-source';
import type { Limits } from '#libs/runtime/limits';
import { SharedWork } from '#libs/runtime/shared-work';
import type { Application } from '../../config/configuration.js';
import { VhostTurns } from '../../config/vhost-turns.js';
import { Refusal } from '../../gate/refusal.js';
import type { Media } from '../library.js';
import { readWhole, type StoredFile, withOpen } from '../stored-file.js';
import { decodeCaptions } from './encoding.js';

export interface ReadTrack extends CaptionTrack {
  /** `cea608` is in the video's frames, and `c608` an MP4 track. */
  readonly format: CaptionFileFormat | EmbeddedTrack['format'] | 'cea608';
  /** For `cea608`. */
  readonly channel?: Channel;
}

export interface CaptionReading {
  readonly tracks: readonly ReadTrack[];
  /** Each names its file, and its line if it has one. */
  readonly problems: readonly string[];
  readonly hasCea608?: boolean;
}

type Parsed = Omit<CaptionReading, 'problems'> & { readonly problems?: readonly CaptionProblem[] };

const READS_AT_ONCE = 2;
/** Reading all of a file takes about a quarter of a second at this size. No viewer waits for a larger one. */
const MAX_AWAITED_BYTES = 32 * 1024 * 1024;
/** Up to this size, video is read to its end even if it doesn't open with captions. */
const MAX_UNPROBED_BYTES = 1024 * 1024;
const [OVERHEAD_BYTES, CUE_BYTES] = [2048, 200];
const NOTHING: CaptionReading = { tracks: [], problems: [] };

/** Reads the cues of files, each once for as long as it stays the same and there is room. None of it ever refuses. */
export class CaptionReadings {
  private readonly readings: LRUCache<string, CaptionReading>;
  private readonly pending = new SharedWork<CaptionReading>();
  /** Long reads queue apart, so that none holds up a viewer's. */
  private readonly turns = { awaited: new VhostTurns(READS_AT_ONCE), background: new VhostTurns(1) };

  constructor(
    private readonly limits: Limits,
    private readonly onFault: (error: unknown) => void,
  ) {
    const maxSize = Math.max(1, Math.floor(limits.maxIndexCacheBytes / 2));
    // One that is larger than all the room takes all of it, or it would be read again for every segment.
    this.readings = new LRUCache({
      maxSize,
      sizeCalculation: (reading): number => Math.min(memoryOf(reading), maxSize),
    });
  }

  /** @param language what its name says, which tells its code page. */
  ofCaptionFile(application: Application, file: StoredFile, language: string | undefined): Promise<CaptionReading> {
    const { maxNesting } = this.limits;
    return this.read(application, `file ${language ?? ''}`, file, async (source) => {
      const { text, guess } = await decodeCaptions(await readWhole(source, this.limits), language, nextTurn);
      const { format, tracks, problems } = await readCaptionFile(text, maxNesting, nextTurn);
      const message = `It is not Unicode, and was read as ${guess ?? ''}. If that is wrong, save it as UTF-8, or put its language in its name.`;
      return {
        tracks: tracks.map((track) => ({ ...track, format })),
        problems: guess === undefined ? problems : [{ message }, ...problems],
      };
    });
  }

  async ofTextTracks(application: Application, { file, index }: Media): Promise<CaptionReading> {
    if (!index.textTracks?.length && !index.tracks.some(({ kind }) => kind === 'data')) return NOTHING;
    return this.read(application, 'tracks', file, async (source) => ({
      tracks: await readTextTracks(index, source, nextTurn),
    }));
  }

  /** The tracks of a large file come with a later call. At an origin they never do, as all of it would be fetched. */
  async ofVideo(application: Application, { file, index }: Media): Promise<CaptionReading> {
    if (!index.tracks.some(({ kind }) => kind === 'video')) return NOTHING;
    const probe = await this.read(application, 'probe', file, async (source) => ({
      tracks: [],
      hasCea608: await hasCaptionsInVideo(index, source),
    }));
    if (!probe.hasCea608 && file.size > MAX_UNPROBED_BYTES) return probe;
    const scan = async (source: ByteSource): Promise<Parsed> => {
      const tracks = await readCaptionsInVideo(index, source, nextTurn);
      const hasCea608 = probe.hasCea608 === true || tracks.length > 0;
      return { tracks: tracks.map((track) => ({ ...track, format: 'cea608' })), hasCea608 };
    };
    if (file.size <= MAX_AWAITED_BYTES) return this.read(application, 'video', file, scan);
    if (file.root !== undefined) void this.read(application, 'video', file, scan, 'background');
    return this.readings.get(keyOf('video', file)) ?? probe;
  }

  private async read(
    { vhost }: Application,
    kind: string,
    file: StoredFile,
    parse: (source: ByteSource) => Promise<Parsed>,
    queue: 'awaited' | 'background' = 'awaited',
  ): Promise<CaptionReading> {
    const key = keyOf(kind, file);
    const start = async (): Promise<CaptionReading> => {
      try {
        const { problems = [], ...rest } = await this.turns[queue]
          .run(vhost, () => withOpen(file, parse))
          .catch((error: unknown) => this.asProblem(error));
        const reading = { ...rest, problems: problems.map((problem) => wordProblem(file, problem)) };
        this.readings.set(key, reading);
        return reading;
      } catch (refusal) {
        // The file has changed, or its origin is away. That passes, so it is not kept.
        return { tracks: [], problems: [(refusal as Refusal).message] };
      }
    };
    return this.readings.get(key) ?? this.pending.run(key, start);
  }

  /** A refusal is thrown on. */
  private asProblem(error: unknown): Parsed {
    if (error instanceof Refusal) throw error;
    if (!isInputError(error)) this.onFault(error);
    return {
      tracks: [],
      problems: [{ message: isInputError(error) ? error.message : 'Reading its captions failed.' }],
    };
  }
}

function keyOf(kind: string, { identity, path }: StoredFile): string {
  return `${kind} ${identity} ${path}`;
}

function wordProblem({ path }: StoredFile, { line, message }: CaptionProblem): string {
  return `"${path}"${line === undefined ? '' : `, line ${line}`}: ${message}`;
}

/** A cue's text may be a view of its whole file, which the share for each cue allows for. */
function memoryOf({ tracks, problems }: CaptionReading): number {
  let bytes = OVERHEAD_BYTES + 2 * CUE_BYTES * problems.length;
  for (const { cues } of tracks) for (const { text } of cues) bytes += CUE_BYTES + 2 * text.length;
  return bytes;
}
