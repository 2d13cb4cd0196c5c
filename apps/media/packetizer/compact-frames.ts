import type { Frame } from '#libs/media/frame';
import type { Track } from '#libs/media/track';

/** The numbers in a frame's row. */
const [TRACK, DTS, PTS, DURATION, IS_KEY, BLOCK, OFFSET, BYTES, COLUMNS] = [0, 1, 2, 3, 4, 5, 6, 7, 8];

/**
 * A run of frames as rows of numbers, with their payloads left where they are. V8 marks its whole heap for every 64 MB
 * of buffers that it is given, so windows full of objects would cost with the square of the number of streams.
 */
export class CompactFrames {
  private readonly tracks: Track[];
  private readonly blocks: ArrayBufferLike[];
  private readonly rows: Float64Array;

  constructor(frames: readonly Frame[]) {
    const [tracks, blocks] = [new Map<Track, number>(), new Map<ArrayBufferLike, number>()];
    const rows = (this.rows = new Float64Array(frames.length * COLUMNS));
    frames.forEach(({ track, dts, pts, duration, isKeyFrame, payload }, index) => {
      const row = index * COLUMNS;
      rows[row + TRACK] = numberIn(tracks, track);
      rows[row + DTS] = dts;
      rows[row + PTS] = pts;
      rows[row + DURATION] = duration;
      rows[row + IS_KEY] = Number(isKeyFrame);
      rows[row + BLOCK] = numberIn(blocks, payload.buffer);
      rows[row + OFFSET] = payload.byteOffset;
      rows[row + BYTES] = payload.length;
    });
    [this.tracks, this.blocks] = [[...tracks.keys()], [...blocks.keys()]];
  }

  /** New objects each time. */
  slice(from: number, to: number): Frame[] {
    const { rows, tracks, blocks } = this;
    const frames: Frame[] = [];
    for (let row = from * COLUMNS; row < to * COLUMNS; row += COLUMNS) {
      const [track, block] = [tracks[rows[row + TRACK] ?? -1], blocks[rows[row + BLOCK] ?? -1]];
      if (!track || !block) break;
      frames.push({
        track,
        dts: rows[row + DTS] ?? 0,
        pts: rows[row + PTS] ?? 0,
        duration: rows[row + DURATION] ?? 0,
        isKeyFrame: rows[row + IS_KEY] === 1,
        payload: Buffer.from(block, rows[row + OFFSET], rows[row + BYTES]),
      });
    }
    return frames;
  }
}

/** Numbers things in the order in which they first come. */
function numberIn<T>(numbers: Map<T, number>, thing: T): number {
  const number = numbers.get(thing) ?? numbers.size;
  if (number === numbers.size) numbers.set(thing, number);
  return number;
}
