import { languageCalled } from '#libs/media/language';

/** Of several files in one language, the first of these is used: it keeps the most of a cue's style and place. */
const CAPTION_TYPES = new Map([
  ['vtt', 'text/vtt'],
  ['ttml', 'application/ttml+xml'],
  ['dfxp', 'application/ttml+xml'],
  ['srt', 'application/x-subrip'],
  ['scc', 'text/plain'],
]);
export const CAPTION_EXTENSIONS = [...CAPTION_TYPES.keys()];

/** What follows a video's name: a language with its script and region, and then what kind of captions they are. */
const SUFFIX =
  /^(?:[._ -](?!(?:sdh|cc|forced)$)([a-z]{2,12}(?:[-_](?:hans|hant|latn|cyrl))?(?:[-_](?!cc$)(?:[a-z]{2}|\d{3}))?))?(?:[._ -](sdh|cc|hi|forced))?$/i;

export interface SidecarName {
  readonly language?: string;
  /** Such as `SDH`. */
  readonly variant?: string;
}

/** Undefined for a name that is not a caption file's. */
export function captionTypeOf(path: string): string | undefined {
  return CAPTION_TYPES.get(extensionOf(path));
}

export function extensionOf(path: string): string {
  return /\.(\w+)$/.exec(path)?.[1]?.toLowerCase() ?? '';
}

export function withoutExtension(path: string): string {
  return path.replace(/\.\w+$/, '');
}

/** Undefined unless the caption file is this video's: `film.part2.srt` is not `film.mp4`'s. */
export function readSidecarName(videoPath: string, captionPath: string): SidecarName | undefined {
  const name = withoutExtension(captionPath);
  const stem = [videoPath, withoutExtension(videoPath)].find((each) => name.startsWith(each));
  return stem === undefined ? undefined : readSuffix(name.slice(stem.length));
}

/** What the name says of a file whose video is not known. */
export function readNameAlone(path: string): SidecarName {
  const name = withoutExtension(path).slice(-40);
  const readings = [...name.matchAll(/[._ -]/g)].map(({ index }) => readSuffix(name.slice(index)));
  return readings.find(Boolean) ?? {};
}

function readSuffix(suffix: string): SidecarName | undefined {
  const [whole, word, flag] = SUFFIX.exec(suffix) ?? [];
  const language = word === undefined ? undefined : languageCalled(word);
  if (whole === undefined || (word !== undefined && language === undefined)) return undefined;
  return { language, variant: flag && (/^forced$/i.test(flag) ? 'forced' : 'SDH') };
}
