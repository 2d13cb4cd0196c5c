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

export type CarriedCodec = 'h264' | 'hevc' | 'mpeg2' | 'mpeg4' | 'adts' | 'latm' | 'mpegAudio' | 'ac3';

export interface Candidate {
  readonly pid: number;
  readonly kind: 'video' | 'audio';
  readonly codec: CarriedCodec;
  /** Whether only the transcoder can use it. */
  readonly needsTranscoding: boolean;
  readonly language: string | undefined;
}

const KNOWN: Readonly<Record<number, readonly [Candidate['kind'], CarriedCodec]>> = {
  0x01: ['video', 'mpeg2'],
  0x02: ['video', 'mpeg2'],
  0x10: ['video', 'mpeg4'],
  [StreamType.h264]: ['video', 'h264'],
  [StreamType.hevc]: ['video', 'hevc'],
  [StreamType.mpeg1Audio]: ['audio', 'mpegAudio'],
  [StreamType.mpeg2Audio]: ['audio', 'mpegAudio'],
  [StreamType.adtsAac]: ['audio', 'adts'],
  [StreamType.latmAac]: ['audio', 'latm'],
  [StreamType.ac3]: ['audio', 'ac3'],
  [StreamType.eac3]: ['audio', 'ac3'],
};
/** ISO/IEC 13818-1, table 2-45, and ETSI EN 300 468, table 12. */
const Descriptor = { registration: 0x05, language: 0x0a, ac3: 0x6a, eac3: 0x7a } as const;

/**
 * Sound and pictures. Subtitles, cues and data are left out.
 * @param lowerLayerPids those whose MPEG audio has turned out not to be MP3.
 */
export function candidatesOf(streams: readonly ListedStream[], lowerLayerPids: ReadonlySet<number>): Candidate[] {
  return streams.flatMap(({ pid, streamType, descriptors }): Candidate[] => {
    const isDolby =
      descriptors.has(Descriptor.ac3) ||
      descriptors.has(Descriptor.eac3) ||
      /^(AC-3|EAC3)/.test(descriptors.get(Descriptor.registration)?.toString('latin1') ?? '');
    const known = KNOWN[streamType === StreamType.privateData && isDolby ? StreamType.ac3 : streamType];
    if (!known) return [];
    const [kind, codec] = known;
    const language = descriptors.get(Descriptor.language)?.toString('latin1', 0, 3).toLowerCase();
    const needsTranscoding =
      codec === 'mpeg2' || codec === 'mpeg4' || (codec === 'mpegAudio' && lowerLayerPids.has(pid));
    return [{ pid, kind, codec, needsTranscoding, language }];
  });
}

/**
 * At most one of each kind, and one that plays as it is before one that doesn't. Throws where that would be none, or
 * where a track that was asked for isn't there.
 */
export function choose(all: readonly Candidate[], selection: Selection): Candidate[] {
  const chosen = (['video', 'audio'] as const).flatMap((kind) => {
    const ofKind = all.filter((each) => each.kind === kind);
    const wanted = narrow(ofKind, kind, selection);
    return wanted.find(({ needsTranscoding }) => !needsTranscoding) ?? wanted[0] ?? [];
  });
  if (chosen.length > 0) return chosen;
  throw new UnsupportedInput(
    "The feed's program has neither sound nor pictures in a known codec. Send H.264 or HEVC, with AAC, MP3 or AC-3.",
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
