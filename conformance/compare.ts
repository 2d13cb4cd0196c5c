import type { Entry, Kind, Reading, TrackReading } from './reading.js';

/** RTMP rounds both tracks' times to the millisecond, and so may the file. */
const OFFSET_TOLERANCE_MS = 3;
/** An edit list that hides this much may be carried out, and then the hidden packets are rightly missing. */
const DEEP_TRIM_MS = 900;

/** How a played stream differs from ffmpeg's reading of the file. Empty if it doesn't. */
export function compare(file: Reading, played: Reading): string[] {
  const faults: string[] = [];
  const shifts: number[] = [];
  for (const kind of ['video', 'audio'] as const) {
    const [own, other] = [file[kind], played[kind]];
    if (!own || !other) continue;
    const { shiftsMs, ...result } = compareTrack(kind, own, other);
    faults.push(...result.faults.map((fault) => `${kind}: ${fault}`));
    shifts.push(...shiftsMs);
  }
  const spreadMs = Math.max(...shifts) - Math.min(...shifts);
  if (spreadMs > OFFSET_TOLERANCE_MS) faults.push(`the times of its tracks are ${spreadMs.toFixed(1)} ms out of step`);
  if (played.complaints && !file.complaints) faults.push(`ffmpeg says: ${played.complaints.split('\n')[0] ?? ''}`);
  return faults;
}

function compareTrack(kind: Kind, file: TrackReading, played: TrackReading): { faults: string[]; shiftsMs: number[] } {
  const faults: string[] = [];
  const isTrimmed = (file.packets.length - file.frames.length) * stepOf(file.frames) >= DEEP_TRIM_MS;
  const isWhole = played.packets.length === file.packets.length;
  if (!isWhole && !isTrimmed) faults.push(`${played.packets.length} packets in place of ${file.packets.length}`);

  // ffmpeg trims a file's first and last frame of sound by samples, which a stream has no way to ask for.
  const shown = kind === 'audio' ? file.frames.slice(1, -1) : file.frames;
  const frameShifts = follow(shown, played.frames);
  // A decoder's noise generator depends on all that came before, so sound that was cut into is judged by its packets.
  if (frameShifts.length < shown.length && (kind === 'video' || isWhole)) {
    faults.push(`decoded frame ${frameShifts.length} of ${shown.length} differs`);
  }
  if (kind === 'video') return { faults, shiftsMs: samples(frameShifts) };

  // A container rewrites pictures' packets, but has no reason to touch those of sound.
  const [fromMs = 0, toMs = 0] = [shown[0]?.timeMs, shown.at(-1)?.timeMs];
  const packets = isWhole ? file.packets : file.packets.filter(({ timeMs }) => timeMs >= fromMs && timeMs <= toMs);
  const packetShifts = follow(packets, played.packets);
  if (packetShifts.length < packets.length) faults.push(`packet ${packetShifts.length} of ${packets.length} differs`);
  return { faults, shiftsMs: samples(packetShifts) };
}

/** Finds each entry, in order, as far as that goes, and gives how much later each is. */
function follow(wanted: readonly Entry[], among: readonly Entry[]): number[] {
  const shiftsMs: number[] = [];
  for (const { hash, timeMs } of among) {
    const next = wanted[shiftsMs.length];
    if (next?.hash === hash) shiftsMs.push(timeMs - next.timeMs);
  }
  return shiftsMs;
}

/** The medians of each third, so that drift shows, and frames that look alike don't mislead. */
function samples(shiftsMs: readonly number[]): number[] {
  const third = Math.ceil(shiftsMs.length / 3);
  return [0, 1, 2].flatMap((at) => {
    const part = shiftsMs.slice(at * third, (at + 1) * third).sort((a, b) => a - b);
    return part[part.length >> 1] ?? [];
  });
}

function stepOf(frames: readonly Entry[]): number {
  return ((frames.at(-1)?.timeMs ?? 0) - (frames[0]?.timeMs ?? 0)) / Math.max(1, frames.length - 1);
}
