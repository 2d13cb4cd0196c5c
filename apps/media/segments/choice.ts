import { Refusal } from '../gate/refusal.js';

/** Which of a stream's tracks a viewer wants, and of a file, which stretch. */
export interface Choice {
  /** Among the tracks of their kind, from 0. -1 for none. */
  readonly videoIndex?: number;
  readonly audioIndex?: number;
  readonly isAudioOnly?: boolean;
  readonly startMs?: number;
  readonly durationMs?: number;
}

const NUMBERS = {
  videoIndex: 'videoindex',
  audioIndex: 'audioindex',
  startMs: 'wowzaplaystart',
  durationMs: 'wowzaplayduration',
} as const;
const AUDIO_ONLY = 'wowzaaudioonly';

/** Wowza's parameters, in any case. Only those that are given are set. */
export function readChoice(query: URLSearchParams): Choice {
  const given = new Map([...query].reverse().map(([name, value]) => [name.toLowerCase(), value]));
  const choice: { -readonly [Field in keyof Choice]: Choice[Field] } = {};
  for (const [field, name] of Object.entries(NUMBERS) as [keyof typeof NUMBERS, string][]) {
    const value = given.get(name);
    if (!value) continue;
    const isIndex = name.endsWith('index');
    if (!(isIndex ? /^(-1|\d{1,2})$/ : /^\d{1,12}(\.\d*)?$/).test(value)) {
      const rule = isIndex ? "a track's number from 0, or -1 for none" : 'a number of milliseconds';
      throw new Refusal('badName', `${name} must be ${rule}.`);
    }
    if (isIndex || Number(value) >= 1) choice[field] = Math.trunc(Number(value));
  }
  if (!/^(false|0)$/i.test(given.get(AUDIO_ONLY) ?? 'false')) choice.isAudioOnly = true;
  return choice;
}

/** With its `?`, unless it is empty. */
export function choiceQuery(choice: Choice): string {
  const numbers = (Object.entries(NUMBERS) as [keyof typeof NUMBERS, string][]).flatMap(([field, name]) =>
    choice[field] === undefined ? [] : `${name}=${choice[field]}`,
  );
  const query = [...numbers, ...(choice.isAudioOnly ? [AUDIO_ONLY] : [])].join('&');
  return query && `?${query}`;
}

export function wantsVideo({ isAudioOnly, videoIndex }: Choice): boolean {
  return !isAudioOnly && videoIndex !== -1;
}
