import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { z } from 'zod';
import type { Encode, Template } from '#libs/contract/transcoder';
import { UnsupportedInput } from '#libs/media/errors';
import { errorCode } from '#libs/runtime/startup-error';
import { BOUNDED } from '../ffmpeg.js';
import type { SourceFacts } from '../ladder.js';

/** Only containers that hold their own media: a playlist could name any file on the machine. */
export const FILE_INPUT_ARGS = [
  ...BOUNDED,
  ...['-protocol_whitelist', 'file'],
  ...['-format_whitelist', 'mov,flv,matroska,avi,mpegts,mpeg,asf,mxf,mp3,aac,wav,flac,ogg'],
];
/** What an MP4 file can hold and the server can play. */
const PASSABLE = ['h264', 'hevc', 'aac', 'mp3', 'ac3', 'eac3'];
const TIMEOUT_MS = 60_000;
const USUAL_AUDIO_RATE = 128_000;

const number = z.coerce.number().catch(0);
const findings = z.object({
  format: z.object({ duration: number, bit_rate: number }),
  streams: z.array(
    z.object({
      codec_type: z.string().catch(''),
      codec_name: z.string().catch(''),
      width: number,
      height: number,
      bit_rate: number,
      sample_aspect_ratio: z.string().catch(''),
      disposition: z.object({ attached_pic: number }),
      side_data_list: z.array(z.object({ rotation: number })).catch([]),
    }),
  ),
});
type Stream = z.infer<typeof findings>['streams'][number];

export interface Film {
  readonly facts: SourceFacts;
  readonly seconds: number;
  readonly hasTimedText: boolean;
  /** Encodes a track that the template would pass through, where that would not play. */
  adapt(template: Template): Template;
}

/** By ffprobe, as a file for transcoding may well be one that the server cannot read. */
export async function inspectFile(place: string, shownPath: string): Promise<Film> {
  const args = ['-v', 'quiet', ...FILE_INPUT_ARGS, '-show_streams', '-show_format', '-of', 'json', `file:${place}`];
  const { stdout } = await promisify(execFile)('ffprobe', args, { timeout: TIMEOUT_MS }).catch((error: unknown) => {
    if (errorCode(error) === 'ENOENT') throw new UnsupportedInput('The node has ffmpeg, but not its ffprobe.');
    throw new UnsupportedInput(`"${shownPath}" is damaged, or is not a video or sound file.`);
  });
  const { format, streams } = findings.parse(JSON.parse(stdout));
  const ofKind = (kind: string): Stream[] =>
    streams.filter((each) => each.codec_type === kind && !each.disposition.attached_pic);
  const [[video], [audio], subtitles] = [ofKind('video'), ofKind('audio'), ofKind('subtitle')];
  const mustEncode = ({ codec }: Encode['video' | 'audio'], stream?: Stream): boolean =>
    codec === 'passthrough' && !!stream && !PASSABLE.includes(stream.codec_name);
  const adapt = (encode: Encode): Encode => ({
    ...encode,
    ...(mustEncode(encode.video, video) && {
      video: { ...encode.video, codec: 'h264', fitMode: 'match-source', bitsPerSecond: null },
    }),
    ...(mustEncode(encode.audio, audio) && { audio: { codec: 'aac', bitsPerSecond: null } }),
  });
  return {
    facts: {
      video: video && { ...pictureOf(video), bitsPerSecond: video.bit_rate || format.bit_rate },
      audio: audio && { bitsPerSecond: audio.bit_rate || USUAL_AUDIO_RATE },
    },
    seconds: format.duration,
    hasTimedText: subtitles.length > 0 && subtitles.every((each) => each.codec_name === 'mov_text'),
    adapt: (template) => ({ ...template, encodes: template.encodes.filter(suitsFile).map(adapt) }),
  };
}

/** H.263 is for RTSP alone, and MP4 cannot hold it. */
export function suitsFile({ isEnabled, video }: Encode): boolean {
  return isEnabled && video.codec !== 'h263';
}

/** ffmpeg turns a phone's picture upright before any filter sees it. */
function pictureOf({ width, height, ...stream }: Stream): { width: number; height: number; pixelAspect: number } {
  const [across = 0, down = 0] = stream.sample_aspect_ratio.split(':').map(Number);
  const pixelAspect = across / down || 1;
  const isTurned = stream.side_data_list.some(({ rotation }) => Math.abs(rotation) % 180 === 90);
  return isTurned ? { width: height, height: width, pixelAspect: 1 / pixelAspect } : { width, height, pixelAspect };
}
