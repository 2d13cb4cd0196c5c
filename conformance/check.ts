import { compare } from './compare.js';
import { saveAsTransportStream } from './enhanced-rtmp.js';
import { probe, read, type Reading, type SourceTrack } from './reading.js';
import { withSecondOpinion } from './second-opinion.js';

export const PROTOCOLS = ['hls', 'hls-fmp4', 'dash', 'rtmp'] as const;
export type Protocol = (typeof PROTOCOLS)[number];

export interface Verdict {
  readonly outcome: 'passed' | 'refused' | 'FAILED';
  readonly notes: readonly string[];
}

export interface Subject {
  /** On disk. */
  readonly path: string;
  /** Such as `127.0.0.1:1935/vod/_definst_/film.mp4`. */
  readonly address: string;
  readonly scratchPath: string;
}

/** By ffmpeg's names. */
const SEGMENTED = /^(h264|hevc|aac|mp3|ac3|eac3)$/;
const IN_FLV = /^(h264|hevc|aac|mp3|flv1|vp6[fa]|flashsv2?|speex|nellymoser|adpcm_swf|pcm_.*)$/;
const POSTFIXES = { hls: '/playlist.m3u8', 'hls-fmp4': '/playlist_sfm4s.m3u8', dash: '/manifest.mpd', rtmp: '' };
/** A buffer that takes the whole file, so that it isn't paced. */
const RTMP_OPTIONS = ['-rtmp_buffer', '2000000000'];

/** Plays a file over each protocol, once for each of its tracks of sound. */
export async function check(subject: Subject): Promise<Record<Protocol, Verdict>> {
  const tracks = await probe(subject.path).catch((): SourceTrack[] => []);
  const readings = new Map<string, Promise<Reading>>();
  const readFile = (chosen: readonly SourceTrack[]): Promise<Reading> => {
    const key = JSON.stringify(chosen);
    const reading = readings.get(key) ?? read(subject.path, chosen);
    readings.set(key, reading);
    return reading;
  };
  const verdicts = PROTOCOLS.map(async (protocol): Promise<[Protocol, Verdict]> => {
    const isCarried = ({ codec }: SourceTrack): boolean =>
      (protocol === 'rtmp' && /\.flv$/i.test(subject.path) ? IN_FLV : SEGMENTED).test(codec) &&
      !(protocol === 'rtmp' && codec.endsWith('ac3'));
    const leftOut = tracks.filter((track) => !isCarried(track)).map(({ codec }) => codec);
    const [video, audio] = [
      tracks.find((each) => each.kind === 'video' && isCarried(each)),
      tracks.filter((each) => each.kind === 'audio' && isCarried(each)),
    ];
    if (!video && audio.length === 0) return [protocol, await checkRefusal(subject, protocol, leftOut)];
    const faults: string[] = [];
    const remarks = leftOut.map((codec) => `without its ${codec}`);
    for (const sound of audio.length > 0 ? audio : [undefined]) {
      const chosen = [video, sound].filter((track) => track !== undefined);
      const query = sound && audio.length > 1 ? `?audioindex=${sound.number}` : '';
      try {
        const [file, played] = await Promise.all([readFile(chosen), play(subject, protocol, query, chosen)]);
        const found = compare(file, played);
        const second = found.length > 0 ? await withSecondOpinion(subject.path, file) : undefined;
        if (second && compare(second.reading, played).length === 0) {
          remarks.push(
            `in step as Mediabunny reads it; ffmpeg moves the file's pictures by ${second.lateMs.toFixed(0)} ms`,
          );
        } else {
          faults.push(...found);
        }
      } catch (error) {
        faults.push(messageOf(error));
      }
    }
    const notes = faults.length > 0 ? faults : remarks;
    return [protocol, { outcome: faults.length > 0 ? 'FAILED' : 'passed', notes }];
  });
  return Object.fromEntries(await Promise.all(verdicts)) as Record<Protocol, Verdict>;
}

function urlOf({ address }: Subject, protocol: Protocol): string {
  return `${protocol === 'rtmp' ? 'rtmp' : 'http'}://${address}${POSTFIXES[protocol]}`;
}

async function play(
  subject: Subject,
  protocol: Protocol,
  query: string,
  chosen: readonly SourceTrack[],
): Promise<Reading> {
  const [url, tracks] = [urlOf(subject, protocol) + query, chosen.map((track) => ({ ...track, number: 0 }))];
  if (protocol === 'dash') {
    // ffmpeg stops reading DASH when its first track ends, so each is read by itself.
    const [first, second] = await Promise.all(tracks.map((track) => read(url, [track])));
    return { ...first, ...second, complaints: (first?.complaints ?? '') + (second?.complaints ?? '') };
  }
  if (protocol !== 'rtmp') return read(url, tracks);
  if (chosen[0]?.codec !== 'hevc') return read(url, tracks, RTMP_OPTIONS);
  await saveAsTransportStream(url, RTMP_OPTIONS, subject.scratchPath);
  return read(subject.scratchPath, tracks);
}

/** The refusal must name the file, and a codec where that is the cause. */
async function checkRefusal(subject: Subject, protocol: Protocol, codecs: readonly string[]): Promise<Verdict> {
  const url = urlOf(subject, protocol);
  const text =
    protocol === 'rtmp' ? await read(url, []).then(() => 'It was played.', messageOf) : await (await fetch(url)).text();
  const name = decodeURIComponent(subject.address.split('/').at(-1) ?? '').normalize();
  const isNamed = text.includes(`${name}"`) && (codecs.length === 0 || text.includes('cannot carry'));
  return { outcome: isNamed ? 'refused' : 'FAILED', notes: [text.replace(/^.*Server error: /, '').trim()] };
}

export function messageOf(error: unknown): string {
  const { stderr = '', message } = error as Error & { stderr?: string };
  return (stderr || message).split('\n')[0] ?? '';
}
