import { UnsupportedInput } from '#libs/media/errors';
import type { ListedStream } from './table-reader.js';
import { StreamType } from './tables.js';

/** What is wanted of a feed that has several programs or tracks. The first of each, where it doesn't say. */
export interface Selection {
  readonly programId?: number;
  /** ISO 639-2, in lower case. A PID weighs more. */
  readonly audioLanguage?: string;
  readonly audioPid?: number;
  readonly videoPid?: number;
}

export type CarriedCodec = 'h264' | 'hevc' | 'adts' | 'latm' | 'mp3' | 'ac3';

export interface Candidate {
  readonly pid: number;
  readonly kind: 'video' | 'audio';
  /** Undefined for one that no protocol carries. */
  readonly codec: CarriedCodec | undefined;
  readonly name: string;
  readonly language: string | undefined;
}

const KNOWN: Readonly<Record<number, readonly [Candidate['kind'], string, CarriedCodec?]>> = {
  0x01: ['video', 'MPEG-1 video'],
  0x02: ['video', 'MPEG-2 video'],
  0x10: ['video', 'MPEG-4 Part 2 video'],
  [StreamType.h264]: ['video', 'H.264', 'h264'],
  [StreamType.hevc]: ['video', 'HEVC', 'hevc'],
  [StreamType.mpeg1Audio]: ['audio', 'MP3', 'mp3'],
  [StreamType.mpeg2Audio]: ['audio', 'MP3', 'mp3'],
  [StreamType.adtsAac]: ['audio', 'AAC', 'adts'],
  [StreamType.latmAac]: ['audio', 'AAC', 'latm'],
  [StreamType.ac3]: ['audio', 'AC-3', 'ac3'],
  [StreamType.eac3]: ['audio', 'E-AC-3', 'ac3'],
};
/** ISO/IEC 13818-1, table 2-45, and ETSI EN 300 468, table 12. */
const Descriptor = { registration: 0x05, language: 0x0a, ac3: 0x6a, eac3: 0x7a } as const;

/** Sound and pictures. Subtitles, cues and data are left out. */
export function candidatesOf(streams: readonly ListedStream[], mp2Pids: ReadonlySet<number>): Candidate[] {
  return streams.flatMap(({ pid, streamType, descriptors }): Candidate[] => {
    const isDolby =
      descriptors.has(Descriptor.ac3) ||
      descriptors.has(Descriptor.eac3) ||
      /^(AC-3|EAC3)/.test(descriptors.get(Descriptor.registration)?.toString('latin1') ?? '');
    const known = KNOWN[streamType === StreamType.privateData && isDolby ? StreamType.ac3 : streamType];
    if (!known) return [];
    const [kind, name, codec] = known;
    const language = descriptors.get(Descriptor.language)?.toString('latin1', 0, 3).toLowerCase();
    const isMp2 = codec === 'mp3' && mp2Pids.has(pid);
    return [{ pid, kind, language, ...(isMp2 ? { name: 'MP2 audio', codec: undefined } : { name, codec }) }];
  });
}

/** At most one of each kind. Throws where that would be none, or where a track that was asked for isn't there. */
export function choose(all: readonly Candidate[], selection: Selection): { chosen: Candidate[]; leftOut: string[] } {
  const leftOut: string[] = [];
  const chosen = (['video', 'audio'] as const).flatMap((kind) => {
    const ofKind = all.filter((each) => each.kind === kind);
    const wanted = narrow(ofKind, kind, selection);
    const carried = wanted.find(({ codec }) => codec !== undefined);
    if (!carried && wanted[0]) leftOut.push(wanted[0].name);
    return carried ?? [];
  });
  if (chosen.length > 0) return { chosen, leftOut };
  throw new UnsupportedInput(
    leftOut.length > 0
      ? `No protocol carries the feed's ${leftOut.join(' or ')}. Send H.264 or HEVC, with AAC, MP3 or AC-3.`
      : "The feed's program has neither sound nor pictures.",
  );
}

function narrow(ofKind: Candidate[], kind: Candidate['kind'], selection: Selection): Candidate[] {
  const pid = kind === 'video' ? selection.videoPid : selection.audioPid;
  const language = kind === 'audio' ? selection.audioLanguage : undefined;
  if (pid === undefined && language === undefined) return ofKind;
  const wanted = ofKind.filter((each) => (pid === undefined ? each.language === language : each.pid === pid));
  if (wanted.length > 0) return wanted;
  const list = ofKind.map(
    (each) => `PID ${each.pid}${/^[a-z]{3}$/.test(each.language ?? '') ? ` (${String(each.language)})` : ''}`,
  );
  const asked = pid === undefined ? `in the language ${String(language)}` : `with the PID ${pid}`;
  throw new UnsupportedInput(`The feed's program has no ${kind} ${asked}. It has ${list.join(', ') || 'none'}.`);
}
