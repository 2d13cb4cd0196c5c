import type { Channel } from '#libs/codecs/cea608/cc-data';
import type { CaptionsConfig } from '#libs/contract/captions';
import type { CaptionTrack, Cue } from '#libs/media/cue';
import { UNKNOWN_LANGUAGE } from '#libs/media/language';
import type { Member, Programme } from '../segments/programme.js';
import type { Stretch } from '../segments/reel.js';
import { liveLanguagesOf, nameOf, WRITTEN_CHANNELS } from './languages.js';
import { cuesIn } from './timed.js';

interface Named {
  /** Undefined where it is not known. */
  readonly language: string | undefined;
  readonly name: string;
}

/** A WebVTT rendition. It is cut where its member is. */
export interface Subtitles extends Named {
  /** Names it in URLs. */
  readonly id: string;
  readonly member: Member;
  /** Those that show at some time in a stretch of the member's, in the order of their starts. */
  cuesIn(stretch: Stretch): Promise<readonly Cue[]>;
}

export interface ClosedCaptions extends Named {
  readonly channel: Channel;
}

/** Of a set, each language comes from the first member that has it. */
export function subtitlesOf(programme: Programme, config: CaptionsConfig): Subtitles[] {
  if (!config.outputs.includes('webvtt')) return [];
  const all = programme.flatMap((member) => (member.reel.live ? liveSubtitles(member, config) : fileSubtitles(member)));
  return withOwnNames(all.filter(({ id }, at) => all.findIndex((other) => other.id === id) === at));
}

/** What a URL names. A member keeps its subtitles, even when one that comes before it in the set has turned up. */
export function findSubtitles(member: Member, id: string, config: CaptionsConfig): Subtitles | undefined {
  return subtitlesOf([member], config).find((subtitles) => subtitles.id === id);
}

/** The CEA-608 that the members' pictures carry, or will as soon as there is a caption. */
export function closedCaptionsOf(members: readonly Member[], config: CaptionsConfig): ClosedCaptions[] {
  const lanes = members.flatMap(({ reel, captions }) => captions?.channels ?? reel.outline?.captions ?? []);
  const isAwaited = config.outputs.includes('cea608') && members.some(({ reel }) => reel.live);
  const awaited = isAwaited
    ? liveLanguagesOf(config).map((language, at) => ({ language, channel: WRITTEN_CHANNELS[at] }))
    : [];
  const languages = new Map<Channel, string>();
  for (const { channel, language } of [...lanes, ...awaited]) {
    if (channel && !languages.has(channel)) languages.set(channel, language);
  }
  return [...languages]
    .sort(([one], [other]) => one - other)
    .map(([channel, language]) => ({ channel, language: known(language), name: `${nameOf(language)} (CC${channel})` }));
}

function liveSubtitles(member: Member, config: CaptionsConfig): Subtitles[] {
  const seen = member.reel.outline?.captions.map(({ language }) => language) ?? [];
  return [...new Set([...liveLanguagesOf(config), ...seen])].map((language) => ({
    member,
    id: language,
    language: known(language),
    name: nameOf(language),
    cuesIn: async (stretch) => cuesIn(await stretch.timed?.(), language),
  }));
}

function fileSubtitles(member: Member): Subtitles[] {
  return (member.captions?.tracks ?? []).map((track) => {
    const { language, label, number } = track;
    return {
      member,
      id: `${language}-${number}`,
      language: known(language),
      name: label ?? nameOf(language),
      cuesIn: ({ startMs, durationMs }) => Promise.resolve(cuesBetween(track, startMs, startMs + durationMs)),
    };
  });
}

/** Whole, though they may reach past either end (RFC 8216, 3.5). */
export function cuesBetween({ cues }: CaptionTrack, fromMs: number, toMs: number): Cue[] {
  return cues.filter(({ startMs, endMs }) => startMs < toMs && endMs > fromMs);
}

function withOwnNames(all: readonly Subtitles[]): Subtitles[] {
  const taken = new Set<string>();
  return all.map((subtitles) => {
    let { name } = subtitles;
    for (let number = 2; taken.has(name); number++) name = `${subtitles.name} ${number}`;
    taken.add(name);
    // A label is the tenant's text, and must not pass for a slot of a template.
    return { ...subtitles, name: name.replaceAll('{', '(').replaceAll('}', ')') };
  });
}

function known(language: string): string | undefined {
  return language === UNKNOWN_LANGUAGE ? undefined : language;
}
