import { execFile } from 'node:child_process';
import { promisify } from 'node:util';

export type Kind = 'video' | 'audio';

export interface Entry {
  readonly timeMs: number;
  readonly hash: string;
}

export interface TrackReading {
  readonly packets: readonly Entry[];
  readonly frames: readonly Entry[];
}

export interface Reading extends Partial<Record<Kind, TrackReading>> {
  readonly complaints: string;
}

export interface SourceTrack {
  readonly kind: Kind;
  readonly number: number;
  readonly codec: string;
}

const TIMEOUT_MS = 30 * 60_000;

export async function run(tool: string, args: string[]): Promise<{ stdout: string; stderr: string }> {
  return promisify(execFile)(tool, ['-v', 'error', ...args], { maxBuffer: 2 ** 29, timeout: TIMEOUT_MS });
}

/** Its sound and pictures, without cover art. */
export async function probe(path: string): Promise<SourceTrack[]> {
  const fields = 'stream=codec_type,codec_name:stream_disposition=attached_pic';
  const { stdout } = await run('ffprobe', ['-show_entries', fields, '-of', 'json', path]);
  const { streams } = JSON.parse(stdout) as {
    streams: { codec_type: string; codec_name?: string; disposition: { attached_pic: number } }[];
  };
  return (['video', 'audio'] as const).flatMap((kind) =>
    streams
      .filter((stream) => stream.codec_type === kind && stream.disposition.attached_pic === 0)
      .map((stream, number) => ({ kind, number, codec: stream.codec_name ?? 'unknown' })),
  );
}

/** Every packet and decoded frame of some tracks, as ffmpeg reads them in one pass. */
export async function read(input: string, tracks: readonly SourceTrack[], options: string[] = []): Promise<Reading> {
  const outputs = tracks.flatMap(({ kind, number, codec }, at) => {
    const source = `0:${kind === 'video' ? 'V' : 'a'}:${number}`;
    const bare = codec === 'aac' ? [`-bsf:${2 * at}`, 'aac_adtstoasc'] : [];
    const timeBase = kind === 'video' ? [`-enc_time_base:${2 * at + 1}`, '1:90000'] : [];
    return ['-map', source, '-map', source, `-c:${2 * at}`, 'copy', ...bare, ...timeBase];
  });
  const asItIs = '-copyinkf -autoscale 0 -fps_mode passthrough -avoid_negative_ts disabled -max_interleave_delta 1';
  const { stdout, stderr } = await run('ffmpeg', [
    ...'-nostdin -threads 1 -copyts -noautorotate -analyzeduration 20M'.split(' '),
    ...[...options, '-i', input, ...outputs, ...asItIs.split(' '), '-f', 'framemd5', '-'],
  ]);
  const msPerTick = [...stdout.matchAll(/^#tb \d+: (\d+)\/(\d+)/gm)].map(
    ([, top, bottom]) => (1000 * Number(top)) / Number(bottom),
  );
  const streams = msPerTick.map((): Entry[] => []);
  for (const [, index, pts, hash = ''] of stdout.matchAll(/^(\d+), *-?\d+, *(-?\d+), *-?\d+, *\d+, ([\da-f]{32})/gm)) {
    streams[Number(index)]?.push({ timeMs: Number(pts) * (msPerTick[Number(index)] ?? 0), hash });
  }
  const readings = tracks.map(
    ({ kind }, at) => [kind, { packets: streams[2 * at] ?? [], frames: streams[2 * at + 1] ?? [] }] as const,
  );
  return { ...Object.fromEntries(readings), complaints: stderr };
}
