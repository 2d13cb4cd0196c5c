import { LRUCache } from 'lru-cache';
import type { Channel } from '#libs/codecs/cea608/cc-data';
import type { CaptionsConfig } from '#libs/contract/captions';
import { isSameLanguage, languageName, languageTag, UNKNOWN_LANGUAGE } from '#libs/media/language';
import { entriesUpTo } from '#libs/runtime/cache-bound';

/** In the order in which broadcasters give them languages. */
export const CHANNELS: readonly Channel[] = [1, 3, 2, 4];
/** One to a field, as some decoders mix up the two channels of one. */
export const WRITTEN_CHANNELS = CHANNELS.slice(0, 2);
/** For channels whose language nobody has named. ISO 639-2 keeps `qaa` to `qtz` for local use. */
const STAND_INS: Readonly<Record<Channel, string>> = { 1: UNKNOWN_LANGUAGE, 2: 'qab', 3: 'qac', 4: 'qad' };

/** Each request for subtitles needs them, and finding one loads a locale. */
const names = new LRUCache<string, string>({
  ...entriesUpTo(1000),
  memoMethod: (language): string => languageName(language),
});

export function liveLanguagesOf({ liveLanguages }: CaptionsConfig): string[] {
  return [...new Set(liveLanguages.map(languageTag))];
}

/** Which of a stream's languages a caption belongs to. `onTextData` cannot name a region. */
export function liveLanguageOf(config: CaptionsConfig, code: string): string {
  const [tag, listed] = [languageTag(code), liveLanguagesOf(config)];
  if (tag === UNKNOWN_LANGUAGE) return listed[0] ?? tag;
  if (listed.includes(tag) || tag.includes('-')) return tag;
  return listed.find((other) => isSameLanguage(other, tag)) ?? tag;
}

export function languageOfChannel(config: CaptionsConfig, channel: Channel): string {
  return liveLanguagesOf(config)[CHANNELS.indexOf(channel)] ?? STAND_INS[channel];
}

/** For a player's menu. */
export function nameOf(language: string): string {
  const channel = CHANNELS.find((each) => each > 1 && STAND_INS[each] === language);
  return channel ? `Captions ${channel}` : names.memo(language);
}
