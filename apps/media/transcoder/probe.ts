import { availableParallelism } from 'node:os';
import { type Abilities, type Encoder, ENCODERS, FFMPEG_ADVICE } from '#libs/contract/transcoder';
import type { Limits } from '#libs/runtime/limits';
import type { Log } from '#libs/runtime/log';
import { videoEncoding } from './encoders.js';
import { QUIET, runBriefly } from './ffmpeg.js';

export const NO_FFMPEG = `The node has no ffmpeg. ${FFMPEG_ADVICE}`;
/** One that is installed while the node runs is found after this long. */
const LOOK_AGAIN_MS = 5000;
/** The same for one that takes the place of a build without x264. Trials cost a second of CPU. */
const TRY_AGAIN_MS = 300_000;
/** Above the least size that any hardware takes. */
const TRIAL_PICTURE = ['-f', 'lavfi', '-i', 'color=size=320x240', '-frames:v', '2'];

/** Finds out what the system's ffmpeg can do, by trying. A listed encoder says nothing about the hardware. */
export class Probe {
  /** Undefined until the first trials are over. */
  known: Abilities | undefined;
  private asking: Promise<Abilities> | undefined;
  private staleAtMs = Infinity;

  constructor(
    private readonly limits: Limits,
    private readonly log: Log,
  ) {}

  get capacity(): number {
    return this.limits.maxTranscodes || availableParallelism();
  }

  ask(): Promise<Abilities> {
    if (performance.now() > this.staleAtMs) [this.asking, this.staleAtMs] = [undefined, Infinity];
    return (this.asking ??= this.tryAll().then((abilities) => {
      if (abilities.ffmpegVersion !== this.known?.ffmpegVersion) this.log.info(abilities, 'ffmpeg was tried.');
      const freshMs = abilities.ffmpegVersion === null ? LOOK_AGAIN_MS : TRY_AGAIN_MS;
      if (!abilities.encoders.includes('software')) this.staleAtMs = performance.now() + freshMs;
      return (this.known = abilities);
    }));
  }

  private async tryAll(): Promise<Abilities> {
    const { capacity } = this;
    const banner = await runBriefly(['-version']).catch(() => undefined);
    if (banner === undefined) return { ffmpegVersion: null, encoders: [], drawsText: false, capacity };
    const [drawsText, ...works] = await Promise.all([
      succeeds([], ['-vf', 'drawtext=text=a']),
      ...ENCODERS.map(encodes),
    ]);
    return {
      ffmpegVersion: /version (\S+)/.exec(banner)?.[1] ?? 'unknown',
      encoders: ENCODERS.filter((_, index) => works[index]),
      drawsText,
      capacity,
    };
  }
}

function encodes(encoder: Encoder): Promise<boolean> {
  const wish = { codec: 'h264', profile: 'main', gpuId: null, keyFrameInterval: null, bitsPerSecond: 500_000 } as const;
  const { deviceArgs, filters, args } = videoEncoding(encoder, wish, false);
  return succeeds(deviceArgs, ['-vf', filters.join(), ...args]);
}

function succeeds(before: string[], after: string[]): Promise<boolean> {
  return runBriefly([...QUIET, ...before, ...TRIAL_PICTURE, ...after, '-f', 'null', '-']).then(
    () => true,
    () => false,
  );
}
