import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { joinWithLengths, splitByLengths } from '#libs/codecs/nal/nal-units';
import { FlvDemuxer } from '#libs/formats/flv/demuxer';
import { readFlvTags } from '#libs/formats/flv/tag';
import { decodeTimeMs, type Frame } from '#libs/media/frame';
import type { MediaSink, SourceFrame } from '#libs/media/source';
import type { MediaTrack } from '#libs/media/track';

export type Kind = MediaTrack['kind'];
export const FRAMES_PER_SECOND: Readonly<Record<Kind, number>> = { video: 10, audio: 16_000 / 1024 };
export const FLV_HEADER_BYTES = 13;
/** A whole number of frames of both tracks. */
const CLIP_SECONDS = 32;
const SLICE_TYPES = [1, 5];

/** Tiny pictures and noise, in which no two frames are alike, so that a frame's bytes tell its place. */
export class Clip {
  readonly tracks: MediaTrack[] = [];
  /** Of each picture, as ffmpeg decodes it. */
  readonly hashes: readonly string[];
  private readonly frames: Frame[] = [];
  private readonly places = new Map<string, { kind: Kind; index: number }>();
  private readonly counts = { video: 0, audio: 0 };

  /** Also leaves it in the folder as `clip.mp4`. */
  constructor(folder: string) {
    const ffmpeg = (words: string, ...more: string[]): Buffer =>
      execFileSync('ffmpeg', ['-v', 'error', ...words.split(' '), ...more], { maxBuffer: 2 ** 24 });
    const path = join(folder, 'clip.mp4');
    const inputs = '-f lavfi -i testsrc2=size=96x64:rate=10 -f lavfi -i anoisesrc=sample_rate=16000:seed=1';
    const codecs = '-c:v libx264 -preset ultrafast -threads 1 -g 10 -c:a aac -aac_coder fast -b:a 16k';
    // The encoder puts one frame before the sound, so that is one frame shorter.
    const trim = `-af atrim=end_sample=${(CLIP_SECONDS * FRAMES_PER_SECOND.audio - 1) * 1024}`;
    ffmpeg(`${inputs} ${codecs} ${trim} -t ${CLIP_SECONDS} -use_editlist 0`, path);
    this.hashes = hashesIn(ffmpeg('-i', path, ...HASH_PICTURES).toString());

    const sink = frameSink((frame) => this.add(frame));
    const demuxer = new FlvDemuxer({ ...sink, declareTrack: (track): void => void this.tracks.push(track) }, 32);
    const flv = ffmpeg('-i', path, '-c', 'copy', '-f', 'flv', '-');
    for (const tag of readFlvTags(flv.subarray(FLV_HEADER_BYTES))) demuxer.read(tag);
    this.frames.sort((a, b) => decodeTimeMs(a) - decodeTimeMs(b));
    if (this.places.size !== CLIP_SECONDS * (FRAMES_PER_SECOND.video + FRAMES_PER_SECOND.audio))
      throw new Error("The clip's frames cannot be told apart.");
  }

  countOf(kind: Kind): number {
    return this.counts[kind];
  }

  /** Undefined for bytes that are not the clip's. */
  placeOf(payload: Buffer): { kind: Kind; index: number } | undefined {
    return this.places.get(keyOf(payload));
  }

  /** Round and round, with rising times. @param paddingBytes added to each picture, for a higher bit rate. */
  *loop(paddingBytes: number): Generator<Frame, never> {
    const padding = paddingBytes > 0 && joinWithLengths([userData(paddingBytes)]);
    for (let seconds = 0; ; seconds += CLIP_SECONDS) {
      for (const frame of this.frames) {
        const dts = frame.dts + seconds * frame.track.timescale;
        const isPadded = padding && frame.track.kind === 'video';
        yield { ...frame, dts, pts: dts, payload: isPadded ? Buffer.concat([padding, frame.payload]) : frame.payload };
      }
    }
  }

  private add({ track, payload, isKeyFrame, duration }: SourceFrame): void {
    if (track.kind === 'data' || this.counts[track.kind] === CLIP_SECONDS * FRAMES_PER_SECOND[track.kind]) return;
    const index = this.counts[track.kind]++;
    const dts = (index * track.timescale) / FRAMES_PER_SECOND[track.kind];
    this.frames.push({ track, dts, pts: dts, duration, isKeyFrame, payload });
    this.places.set(keyOf(payload), { kind: track.kind, index });
  }
}

/** ffmpeg's arguments for a line with a hash for each picture that it decodes. */
export const HASH_PICTURES = '-an -fps_mode passthrough -f framemd5 -'.split(' ');

export function hashesIn(framemd5: string): string[] {
  return framemd5.match(/(?<=^0,.* )[\da-f]{32}$/gm) ?? [];
}

export function frameSink(writeFrame: (frame: SourceFrame) => void): MediaSink {
  const ignore = (): void => undefined;
  return { writeFrame, declareTrack: ignore, setMetadata: ignore, skipped: ignore };
}

/** A picture is known by its one slice, as protocols differ in the units that they put before it. */
function keyOf(payload: Buffer): string {
  const slice = splitByLengths(payload)?.find((unit) => SLICE_TYPES.includes((unit[0] ?? 0) & 0x1f));
  return (slice ?? payload).toString('latin1');
}

/** H.264, 7.3.2.3 and D.1.7: an SEI unit of unregistered data, which decoders pass over. */
function userData(bytes: number): Buffer {
  const size = [...Buffer.alloc(Math.floor(bytes / 255), 255), bytes % 255];
  return Buffer.concat([Buffer.from([6, 5, ...size]), Buffer.alloc(bytes, 0xaa), Buffer.from([0x80])]);
}
