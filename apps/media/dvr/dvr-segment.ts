import { open } from 'node:fs/promises';
import type { Allocate } from '#libs/codecs/bytes';
import { Box } from '#libs/formats/mp4/box-reader';
import { box } from '#libs/formats/mp4/box-writer';
import { readFragment } from '#libs/formats/mp4/fragment-frames';
import type { Frame } from '#libs/media/frame';
import { type Timed, timed } from '../captions/timed.js';
import { Refusal } from '../gate/refusal.js';
import type { Pieces } from '../http/delivery.js';
import { Loan } from '../http/loan.js';
import { FMP4_ORIGIN_MS, pack, type Packing } from '../segments/containers.js';
import type { Period, Segment, Span } from '../segments/reel.js';
import type { Page } from './pages.js';

/** A segment's line in its page's index: these fields, and then four for the span of each lane. */
const Field = {
  offset: 0,
  bytes: 1,
  startMs: 2,
  durationMs: 3,
  isIndependent: 4,
  decodeLeadMs: 5,
  earlierDecodeLeadMs: 6,
} as const;
const SPANS_AT = 7;
const LANES = ['v0', 'a0'];
export const ROW_LENGTH = SPANS_AT + 4 * LANES.length;
const TIMED_BOX = 'mlrt';

export function timedBox(given: Timed): Buffer {
  return box(TIMED_BOX, Buffer.from(JSON.stringify(given)));
}

export function rowOf(
  fields: Record<keyof typeof Field, number>,
  spanOf: (laneId: string) => Span | undefined,
): number[] {
  const spans = LANES.map(spanOf).flatMap((span) =>
    span ? [span.startMs, span.endMs, span.bytes, span.frames] : [0, 0, 0, 0],
  );
  return [...(Object.keys(Field) as (keyof typeof Field)[]).map((name) => fields[name]), ...spans];
}

export function isRow(line: unknown): line is number[] {
  if (!Array.isArray(line) || line.length < ROW_LENGTH) return false;
  const isNumber = (value: unknown): boolean => typeof value === 'number' && Math.abs(value) <= Number.MAX_SAFE_INTEGER;
  const isCount = (value: unknown): boolean => Number.isInteger(value) && Number(value) >= 0;
  return line.slice(0, ROW_LENGTH).every(isNumber) && isCount(line[Field.offset]) && isCount(line[Field.bytes]);
}

/** A segment on disk. It holds only its row, as a day has tens of thousands. */
export class DvrSegment implements Segment {
  constructor(
    readonly page: Page,
    readonly sequence: number,
    readonly row: readonly number[],
  ) {}

  get period(): Period {
    return this.page.period;
  }

  get startMs(): number {
    return this.at(Field.startMs);
  }

  get durationMs(): number {
    return this.at(Field.durationMs);
  }

  get bytes(): number {
    return this.at(Field.bytes);
  }

  get isIndependent(): boolean {
    return this.at(Field.isIndependent) === 1;
  }

  get parts(): [] {
    return [];
  }

  /** From the store's beginning, without the breaks. */
  get positionMs(): number {
    return this.period.clockOffsetMs + this.startMs - this.page.header.originMs;
  }

  get dateMs(): number {
    return this.period.dateOffsetMs + this.startMs;
  }

  span(laneId: string): Span | undefined {
    const at = SPANS_AT + 4 * LANES.indexOf(laneId);
    if (at < SPANS_AT || this.at(at + 3) === 0) return undefined;
    return { startMs: this.at(at), endMs: this.at(at + 1), bytes: this.at(at + 2), frames: this.at(at + 3) };
  }

  pieces(packing: Packing): Pieces {
    const { period, sequence, startMs } = this;
    const leads = {
      decodeLeadMs: this.at(Field.decodeLeadMs),
      earlierDecodeLeadMs: this.at(Field.earlierDecodeLeadMs),
    };
    return [
      async (allocate): Promise<Buffer> => {
        const loan = new Loan();
        const content = await this.content(loan.allocate);
        const piece = { ...leads, ...content, period, sequence, startMs, endMs: startMs + this.durationMs };
        const packed = pack(packing, piece, allocate);
        loan.giveBack();
        return packed;
      },
    ];
  }

  async content(allocate?: Allocate): Promise<{ frames: Frame[]; timed: Timed | undefined }> {
    const bytes = await this.read(allocate);
    return { frames: await readFragment(bytes, this.page.tracks, FMP4_ORIGIN_MS), timed: this.timedIn(bytes) };
  }

  async timed(): Promise<Timed | undefined> {
    if (!this.page.header.outline) return undefined;
    const loan = new Loan();
    const found = this.timedIn(await this.read(loan.allocate));
    loan.giveBack();
    return found;
  }

  /** Its fragment, as it is stored. */
  async read(allocate: Allocate = (length): Buffer => Buffer.allocUnsafe(length)): Promise<Buffer> {
    const [offset, file] = [this.at(Field.offset), await open(`${this.page.place}.mp4`).catch(() => undefined)];
    try {
      // Only the file's size shows up a row that claims gigabytes.
      if (file && offset + this.bytes <= (await file.stat()).size) {
        const { buffer, bytesRead } = await file.read(allocate(this.bytes), 0, this.bytes, offset);
        if (bytesRead === this.bytes) return buffer;
      }
    } finally {
      void file?.close().catch(() => undefined);
    }
    throw new Refusal('notFound', 'That segment has left the DVR store.');
  }

  /** Damaged captions don't stop the video. */
  private timedIn(bytes: Buffer): Timed | undefined {
    const body = this.page.header.outline && new Box('', bytes).find(TIMED_BOX)?.body;
    try {
      return body && timed.parse(JSON.parse(body.toString()));
    } catch {
      return undefined;
    }
  }

  private at(field: number): number {
    return this.row[field] ?? 0;
  }
}
