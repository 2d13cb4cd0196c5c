import type { CaptionTrack } from '#libs/media/cue';
import { isSameLanguage, UNKNOWN_LANGUAGE } from '#libs/media/language';
import { Refusal } from '../../gate/refusal.js';

/** Which of a file's captions a viewer wants. */
export interface CaptionWish {
  /** In place of the files beside the video. `none` for no captions at all. */
  readonly captionFile?: string;
  /** Codes, with commas between them. */
  readonly captionLanguages?: string;
}

const PARAMETERS = [
  ['captionFile', 'wowzacaptionfile'],
  ['captionLanguages', 'wowzacaptionlanguages'],
] as const;
const MAX_CHARACTERS = 1024;

/** Wowza's parameters, in any case. Only those that are given are set. */
export function readCaptionWish(query: URLSearchParams): CaptionWish {
  const wish: { -readonly [Field in keyof CaptionWish]: string } = {};
  for (const [given, value] of query) {
    const [field, name] = PARAMETERS.find((parameter) => parameter[1] === given.toLowerCase()) ?? [];
    if (!field || !value) continue;
    if (value.length > MAX_CHARACTERS) {
      throw new Refusal('badName', `${name} is past the limit of ${MAX_CHARACTERS} characters.`);
    }
    wish[field] ??= value;
  }
  return wish;
}

/** Each as `name=value`. */
export function captionWishQuery(wish: CaptionWish): string[] {
  return PARAMETERS.flatMap(([field, name]) => {
    const value = wish[field];
    return value === undefined ? [] : new URLSearchParams({ [name]: value }).toString();
  });
}

function languagesOf({ captionLanguages = '' }: CaptionWish): string[] {
  return captionLanguages.split(/[\s,;|]+/).filter(Boolean);
}

/** In the order of the wish. If none is in those languages, one whose language is not known may be. */
export function inWishedLanguages<T extends CaptionTrack>(tracks: readonly T[], wish: CaptionWish): readonly T[] {
  const languages = languagesOf(wish);
  if (languages.length === 0) return tracks;
  const wished = new Set(languages.flatMap((code) => tracks.filter(({ language }) => isSameLanguage(language, code))));
  return wished.size > 0 ? [...wished] : tracks.filter(({ language }) => language === UNKNOWN_LANGUAGE);
}
