import { type CaptionWish, captionWishQuery, readCaptionWish } from '../content/captions/wish.js';
import { Refusal } from '../gate/refusal.js';

/** Which of a stream's tracks a viewer wants, and of a file or the DVR, which stretch. */
export interface Choice extends CaptionWish {
  /** Among the tracks of their kind, from 0. -1 for none. */
  readonly videoIndex?: number;
  readonly audioIndex?: number;
  readonly isAudioOnly?: boolean;
  readonly startMs?: number;
  readonly durationMs?: number;
  readonly isDvr?: boolean;
  /** For DVR, in place of `startMs`: on the wall clock. */
  readonly startAtMs?: number;
}

const NUMBERS = {
  videoIndex: 'videoindex',
  audioIndex: 'audioindex',
  startMs: 'wowzaplaystart',
  durationMs: 'wowzaplayduration',
} as const;
const DVR_NUMBERS = { ...NUMBERS, startMs: 'wowzadvrplayliststart', durationMs: 'wowzadvrplaylistduration' };
const AUDIO_ONLY = 'wowzaaudioonly';

/** Wowza's parameters, in any case. Only those that are given are set. */
export function readChoice(query: URLSearchParams): Choice {
  const given = new Map([...query].reverse().map(([name, value]) => [name.toLowerCase(), value]));
  const choice: { -readonly [Field in keyof Choice]: Choice[Field] } = { ...readCaptionWish(query) };
  if (given.has('dvr')) choice.isDvr = true;
  for (const [field, name] of numbersOf(choice)) {
    const value = given.get(name);
    if (!value) continue;
    if (name === DVR_NUMBERS.startMs && /^\d{14}$/.test(value)) {
      choice.startAtMs = Date.parse(value.replace(/(....)(..)(..)(..)(..)(..)/, '$1-$2-$3T$4:$5:$6Z'));
      if (choice.startAtMs > 0) continue;
      throw new Refusal('badName', `${name} must be a number of milliseconds, or a time as yyyyMMddHHmmss in UTC.`);
    }
    const isIndex = name.endsWith('index');
    if (!(isIndex ? /^(-1|\d{1,2})$/ : /^\d{1,12}(\.\d*)?$/).test(value)) {
      const rule = isIndex ? "a track's number from 0, or -1 for none" : 'a number of milliseconds';
      throw new Refusal('badName', `${name} must be ${rule}.`);
    }
    if (isIndex || name === DVR_NUMBERS.startMs || Number(value) >= 1) choice[field] = Math.trunc(Number(value));
  }
  if (!/^(false|0)$/i.test(given.get(AUDIO_ONLY) ?? 'false')) choice.isAudioOnly = true;
  return choice;
}

/** With its `?`, unless it is empty. */
export function choiceQuery(choice: Choice): string {
  const numbers = numbersOf(choice).flatMap(([field, name]) =>
    choice[field] === undefined ? [] : `${name}=${choice[field]}`,
  );
  const time = choice.startAtMs && new Date(choice.startAtMs).toISOString().replace(/\D/g, '').slice(0, 14);
  const query = [
    choice.isDvr && 'DVR',
    time && `${DVR_NUMBERS.startMs}=${time}`,
    ...numbers,
    choice.isAudioOnly && AUDIO_ONLY,
    ...captionWishQuery(choice),
  ]
    .filter(Boolean)
    .join('&');
  return query && `?${query}`;
}

export function wantsVideo({ isAudioOnly, videoIndex }: Choice): boolean {
  return !isAudioOnly && videoIndex !== -1;
}

function numbersOf({ isDvr }: Choice): [keyof typeof NUMBERS, string][] {
  return Object.entries(isDvr ? DVR_NUMBERS : NUMBERS) as [keyof typeof NUMBERS, string][];
}
