import { LRUCache } from 'lru-cache';
import { isSameLanguage, languageName, languageTag, UNKNOWN_LANGUAGE } from '#libs/media/language';
import { entriesUpTo } from '#libs/runtime/cache-bound';
import { sha256 } from '#libs/runtime/secrets';
import type { Application } from '../../config/configuration.js';
import { Refusal } from '../../gate/refusal.js';
import { checkedPath, type StreamAddress } from '../../gate/stream-address.js';
import type { TextStream } from '../../sets/smil.js';
import type { Library, Media } from '../library.js';
import { folderOf, type StoredFile } from '../stored-file.js';
import type { CaptionReadings, ReadTrack } from './caption-readings.js';
import { CAPTION_EXTENSIONS, captionTypeOf, readNameAlone } from './names.js';
import { type Sidecar, Sidecars } from './sidecars.js';
import { type CaptionWish, inWishedLanguages } from './wish.js';

export interface FileCaptionTrack extends ReadTrack {
  /** From 0, among all of the file's, whichever languages were asked for. */
  readonly number: number;
}

export interface FileCaptions {
  /** Their times are on the clock of the file's index. */
  readonly tracks: readonly FileCaptionTrack[];
  /** Whether the video's frames have captions of their own, or padding in their place. */
  readonly hasCea608: boolean;
  /** Changes with the caption files, and is the same on every node that has them. */
  readonly revision: string;
  readonly problems: readonly string[];
}

/** The files that a video's captions come from. */
interface Sources {
  readonly sidecars: readonly (Sidecar & { readonly languages?: readonly string[] })[];
  readonly problems: readonly string[];
}

const STALE_MS = 1000;
const MAX_TRACKS = 64;
const MAX_LOGGED_PROBLEMS = 10;
const NO_FILE = 'none';

/** Gathers a video's captions: from the files beside it or those that are named for it, and from within it. */
export class CaptionLibrary {
  private readonly sidecars: Sidecars;
  private readonly recent = new LRUCache<string, Sources>({ ...entriesUpTo(10_000), ttl: STALE_MS });

  constructor(
    private readonly library: Library,
    readonly readings: CaptionReadings,
  ) {
    this.sidecars = new Sidecars(library.finder);
  }

  /**
   * Never refuses: what is wrong with captions is logged, and the video plays.
   * @param address of the file, or of the set that it is a rendition of.
   */
  async of(address: StreamAddress, media: Media, wish: CaptionWish, mayBeStale = false): Promise<FileCaptions> {
    const key = `${address.key} ${media.file.identity} ${wish.captionFile ?? ''}`;
    let sources = mayBeStale ? this.recent.get(key) : undefined;
    if (!sources) this.recent.set(key, (sources = await this.sourcesOf(address, media.file, wish)));
    const all = await this.gather(address.application, media, sources);
    for (const problem of all.problems.slice(0, MAX_LOGGED_PROBLEMS)) this.library.warn(address, problem);
    return { ...all, tracks: wish.captionFile?.toLowerCase() === NO_FILE ? [] : inWishedLanguages(all.tracks, wish) };
  }

  /** What a viewer who names none would get. */
  async ofFile(application: Application, media: Media): Promise<FileCaptions> {
    return this.gather(application, media, { sidecars: await this.sidecars.of(application, media.file), problems: [] });
  }

  /** What is wrong with the caption files that a set lists. */
  async problemsOfSet(application: Application, set: StoredFile): Promise<string[]> {
    const { sidecars, problems } = await this.sourcesOfSet(application, set);
    const read = sidecars.map(({ file, language }) => this.readings.ofCaptionFile(application, file, language));
    return [...new Set([...problems, ...(await Promise.all(read)).flatMap((reading) => reading.problems)])];
  }

  private async sourcesOf(address: StreamAddress, video: StoredFile, { captionFile }: CaptionWish): Promise<Sources> {
    const { application } = address;
    if (captionFile?.toLowerCase() === NO_FILE) return { sidecars: [], problems: [] };
    if (captionFile !== undefined) {
      const file = await this.named(application, video, [captionFile, folderOf(video) + captionFile]);
      if (file) return { sidecars: [{ file, ...readNameAlone(file.path) }], problems: [] };
      const problem = `wowzacaptionfile names no file that ends in .${CAPTION_EXTENSIONS.join(', .')}.`;
      return { sidecars: [], problems: [problem] };
    }
    let ofSet: Sources = { sidecars: [], problems: [] };
    try {
      const set =
        address.isSet && address.prefix !== 'amlst' ? await this.library.finder.find(address, true) : undefined;
      if (set) ofSet = await this.sourcesOfSet(application, set);
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
    }
    return ofSet.sidecars.length > 0 ? ofSet : { ...ofSet, sidecars: await this.sidecars.of(application, video) };
  }

  private async sourcesOfSet(application: Application, set: StoredFile): Promise<Sources> {
    const streams = await this.library.readTextStreams(application, set);
    if (streams.length === 0) return { sidecars: await this.sidecars.of(application, set), problems: [] };
    const problems: string[] = [];
    const toSidecar = async ({ source, languages, label }: TextStream): Promise<Sources['sidecars']> => {
      const file = await this.named(application, set, [folderOf(set) + source, source]);
      if (!file) problems.push(`"${set.path}": There is no caption file ${JSON.stringify(source.slice(0, 200))}.`);
      const named = readNameAlone(source);
      const language = languages.length === 1 ? languages[0] : named.language;
      return file ? [{ file, ...named, language, languages, label }] : [];
    };
    return { sidecars: (await Promise.all(streams.map(toSidecar))).flat(), problems };
  }

  /** The first of these paths that is a caption file's. They come from a URL or a SMIL file. */
  private async named(application: Application, other: StoredFile, paths: string[]): Promise<StoredFile | undefined> {
    for (const path of new Set(paths.filter(captionTypeOf))) {
      try {
        const parts = path.split('/').filter((part) => part !== '' && part !== '.');
        const file = await this.sidecars.near(application, other, checkedPath(parts.join('/')));
        if (file) return file;
      } catch (error) {
        if (!(error instanceof Refusal)) throw error;
      }
    }
    return undefined;
  }

  private async gather(application: Application, media: Media, sources: Sources): Promise<FileCaptions> {
    const { readings } = this;
    const [inTracks, inVideo, ...inFiles] = await Promise.all([
      readings.ofTextTracks(application, media),
      readings.ofVideo(application, media),
      ...sources.sidecars.map(({ file, language }) => readings.ofCaptionFile(application, file, language)),
    ]);
    const ofFiles = sources.sidecars.flatMap((sidecar, at) => asNamed(inFiles[at]?.tracks ?? [], sidecar));
    const preferred = ofFiles.filter((track, at) => ofFiles.findIndex((other) => isAlike(track, other)) === at);
    const embedded = inTracks.tracks.filter(
      (track) => track.format === 'onTextData' || !preferred.some((other) => isAlike(track, other)),
    );
    // The video's come last, as they may come later.
    const tracks = [...preferred, ...embedded, ...inVideo.tracks].slice(0, MAX_TRACKS);
    const versions = sources.sidecars.map(({ file, language, label }) => [file.path, file.revision, language, label]);
    return {
      tracks: tracks.map((track, number) => ({ ...track, number })),
      hasCea608: inVideo.hasCea608 ?? false,
      revision: versions.length === 0 ? '' : sha256(JSON.stringify(versions)).slice(0, 16),
      problems: [...new Set([sources, ...inFiles, inTracks, inVideo].flatMap(({ problems }) => problems))],
    };
  }
}

function isAlike(one: ReadTrack, other: ReadTrack): boolean {
  return one.language === other.language && one.label === other.label;
}

/** A file's name is trusted over what it says within, as translators leave `xml:lang` as they found it. */
function asNamed(tracks: readonly ReadTrack[], sidecar: Sources['sidecars'][number]): ReadTrack[] {
  const { language: named, languages = [], variant } = sidecar;
  const isListed = ({ language }: ReadTrack): boolean =>
    language === UNKNOWN_LANGUAGE || languages.some((each) => isSameLanguage(each, language));
  const wanted = tracks.length > 1 && languages.length > 0 ? tracks.filter(isListed) : tracks;
  return wanted.map((track, at) => {
    const isFirstUnknown = at === 0 && track.language === UNKNOWN_LANGUAGE;
    const language = languageTag(tracks.length === 1 || isFirstUnknown ? (named ?? track.language) : track.language);
    const label =
      (wanted.length === 1 ? sidecar.label : undefined) ?? (variant && `${languageName(language)} (${variant})`);
    return { ...track, language, label: track.label ?? label };
  });
}
