import { availableParallelism } from 'node:os';
import { type Abilities, type Encoder, HARDWARE_ENCODERS, type VideoEncode } from '#libs/contract/transcoder';

/** Each of x264's threads delays the picture by a frame. This many keep up with 1080p at 60 frames a second. */
const MAX_THREADS = 8;
/** Stands for "never" where only the source's key frames are wanted. */
const ENDLESS_GROUP = 30_000;
const FIRST_RENDER_DEVICE = 128;

export interface Encoding {
  /** Before the inputs. */
  readonly deviceArgs: string[];
  /** The last of the picture's filters. */
  readonly filters: string[];
  readonly args: string[];
}

type Wish = Pick<VideoEncode, 'codec' | 'profile' | 'gpuId' | 'keyFrameInterval'> & { readonly bitsPerSecond: number };

export function chooseEncoder({ codec, encoder }: VideoEncode, working: readonly Encoder[]): Encoder {
  const wanted = HARDWARE_ENCODERS.filter((each) => codec === 'h264' && (encoder === 'auto' || encoder === each));
  return wanted.find((each) => working.includes(each)) ?? 'software';
}

/** @param isPrompt whether each picture must come out at once, which costs about a fifth more bits. */
export function videoEncoding(encoder: Encoder, wish: Wish, isPrompt: boolean): Encoding {
  const { bitsPerSecond: rate, keyFrameInterval: interval, profile, gpuId } = wish;
  const shared = [
    ...['-b:v', rate, '-maxrate', rate, '-bufsize', 2 * rate, '-g', interval ?? ENDLESS_GROUP],
    ...['-force_key_frames', interval === null ? 'source' : `expr:gte(n,n_forced*${interval})`],
  ];
  const encoding = (filters: string[], args: (string | number)[], deviceArgs: string[] = []): Encoding => ({
    deviceArgs,
    filters,
    args: ['-c:v', ...args, ...shared, ...(isPrompt && encoder !== 'software' ? ['-bf', 0] : [])].map(String),
  });
  const device = `/dev/dri/renderD${FIRST_RENDER_DEVICE + (gpuId ?? 0)}`;
  if (wish.codec === 'h263')
    return encoding(['format=yuv420p'], ['h263', '-strict', 'experimental', '-sc_threshold', 1e9, '-threads', 1]);
  switch (encoder) {
    case 'software':
      return encoding(
        ['format=yuv420p'],
        [
          ...['libx264', '-preset', 'veryfast', ...(isPrompt ? ['-tune', 'zerolatency'] : []), '-profile:v', profile],
          ...['-sc_threshold', 0, '-forced-idr', 1, '-threads', Math.min(MAX_THREADS, availableParallelism())],
        ],
      );
    case 'nvenc':
      return encoding(
        ['format=yuv420p'],
        ['h264_nvenc', '-profile:v', profile, '-forced-idr', 1, '-no-scenecut', 1, '-gpu', gpuId ?? 'any'],
      );
    case 'quicksync':
      return encoding(['format=nv12'], ['h264_qsv', '-profile:v', profile, '-forced_idr', 1]);
    case 'vaapi':
      return encoding(
        ['format=nv12', 'hwupload'],
        ['h264_vaapi', '-profile:v', profile === 'baseline' ? 'constrained_baseline' : profile],
        ['-vaapi_device', device],
      );
  }
}

/** Every picture keeps its time: none is dropped or repeated. ffmpeg 5.1 renamed the option. */
export function keepTimes({ ffmpegVersion }: Abilities): string[] {
  return [/^n?([0-4]\.|5\.0)/.test(ffmpegVersion ?? '') ? '-vsync' : '-fps_mode', 'passthrough'];
}

/** Mono or stereo, at a rate that every player takes. Holes in the source are filled with silence. */
export function audioEncoding(bitsPerSecond: number): string[] {
  const filters = 'aresample=async=1,aformat=sample_rates=44100|48000:channel_layouts=mono|stereo';
  return ['-af', filters, '-c:a', 'aac', '-b:a', String(bitsPerSecond)];
}
