import { mkdir, open } from 'node:fs/promises';
import { dirname } from 'node:path';
import { totalLength } from '#libs/codecs/bytes';
import { fragmentParts } from '#libs/formats/mp4/fragment-writer';
import { writeInitSegment } from '#libs/formats/mp4/movie-writer';
import { decodeTimeMs, presentationTimeMs } from '#libs/media/frame';
import type { MediaTrack } from '#libs/media/track';
import { syncFolder } from '#libs/runtime/files';
import { outlineOf } from '../captions/timed.js';
import type { StreamAddress } from '../gate/stream-address.js';
import { spanOf } from '../packetizer/held-frames.js';
import type { Cut } from '../packetizer/segmenter.js';
import { FMP4_ORIGIN_MS } from '../segments/containers.js';
import { GrowingFile } from '../storage/growing-file.js';
import { DvrSegment, rowOf, timedBox } from './dvr-segment.js';
import { DVR_FORMAT, type Page, type PageHeader, storedTrack, toPage } from './pages.js';
import type { DvrStore } from './store.js';

/** Pages are deleted whole, so a window takes this share more of the disk. Longer ones are quicker to load. */
const [PAGE_SHARE, LONGEST_PAGE_MS] = [0.1, 600_000];

interface OpenPage {
  readonly page: Page;
  readonly tracks: readonly MediaTrack[];
  readonly startMs: number;
  readonly media: GrowingFile;
  readonly index: GrowingFile;
}

/** Adds one publisher's segments to a store, one at a time. */
export class PageWriter {
  private open: OpenPage | undefined;
  private decodeLeadMs = 0;

  /** @param firstSequence for a store that is empty. */
  constructor(
    readonly store: DvrStore,
    private readonly address: StreamAddress,
    private readonly firstSequence: number,
    private readonly charge: (bytes: number) => void,
  ) {}

  /** @param endedAtMs when the cut was made, on the wall clock. */
  async write(cut: Cut, endedAtMs: number, windowMs: number): Promise<void> {
    const { frames, startMs, durationMs } = cut;
    const sequence = (this.store.segments.at(-1)?.sequence ?? this.firstSequence - 1) + 1;
    let current = cut.isDiscontinuous ? undefined : this.open;
    const outline = outlineOf([this.store.segments.at(-1)?.page.header.outline, cut.timed]);
    const hasNews = JSON.stringify(outline) !== JSON.stringify(current?.page.header.outline);
    if (!current || hasNews || startMs - current.startMs >= Math.min(LONGEST_PAGE_MS, PAGE_SHARE * windowMs)) {
      current = await this.turnPage(cut, sequence, endedAtMs, current?.page, outline);
    }
    const { page, tracks, media, index } = current;
    const timing = { number: sequence, originMs: FMP4_ORIGIN_MS, startMs, endMs: startMs + durationMs };
    const fragment = fragmentParts(
      tracks.map((track) => ({ track, frames })),
      timing,
    );
    if (cut.timed) fragment.push(timedBox(cut.timed));
    const earlierDecodeLeadMs = this.decodeLeadMs;
    for (const frame of frames)
      this.decodeLeadMs = Math.max(this.decodeLeadMs, decodeTimeMs(frame) - presentationTimeMs(frame));
    const place = { offset: media.bytes, bytes: totalLength(fragment), isIndependent: Number(cut.isIndependent) };
    const row = rowOf(
      { ...place, startMs, durationMs, decodeLeadMs: this.decodeLeadMs, earlierDecodeLeadMs },
      (laneId) => spanOf(frames, laneId, timing.endMs),
    );
    await media.append(fragment);
    await index.append([lineOf(row)]);
    this.store.add(new DvrSegment(page, sequence, row));
  }

  async close(): Promise<void> {
    const current = this.open;
    this.open = undefined;
    await Promise.all([current?.media.close(), current?.index.close()]);
  }

  /** @param continued the page before, unless there is a break. */
  private async turnPage(
    cut: Cut,
    sequence: number,
    endedAtMs: number,
    continued: Page | undefined,
    outline: PageHeader['outline'],
  ): Promise<OpenPage> {
    await this.close();
    const { store, address } = this;
    const last = store.segments.at(-1);
    const period = continued?.header.period ?? this.nextPeriod(cut, sequence, endedAtMs);
    const header: PageHeader = {
      ...{ format: DVR_FORMAT, instance: address.instance, stream: address.name, sequence, period },
      originMs: last?.page.header.originMs ?? period.clockOffsetMs + cut.startMs,
      tracks: cut.tracks.map(storedTrack),
      outline,
    };
    const page = toPage(store.folder, (last?.page.number ?? 0) + 1, header, continued?.period);
    await mkdir(store.folder, { recursive: true });
    const create = async (ending: string): Promise<GrowingFile> =>
      new GrowingFile(await open(page.place + ending, 'w'), this.charge);
    const index = await create('.jsonl');
    const media = await create('.mp4').catch((error: unknown) =>
      index.close().then(() => Promise.reject(error as Error)),
    );
    this.open = { page, tracks: cut.tracks, startMs: cut.startMs, media, index };
    await media.append([writeInitSegment(cut.tracks.map((track) => ({ track })))]);
    await index.append([lineOf(header)]);
    for (const folder of last ? [store.folder] : [store.folder, dirname(store.folder)]) await syncFolder(folder);
    return this.open;
  }

  /** In the presentation it follows the last with no gap, however long the break was. */
  private nextPeriod(
    { frames, startMs, durationMs }: Cut,
    firstSequence: number,
    endedAtMs: number,
  ): PageHeader['period'] {
    const last = this.store.segments.at(-1);
    const shownFromMs = Math.floor(Math.min(...frames.map(presentationTimeMs)));
    const dateOffsetMs = Math.round(endedAtMs - startMs - durationMs);
    if (!last) return { ordinal: 0, firstSequence, startMs: shownFromMs, clockOffsetMs: dateOffsetMs, dateOffsetMs };
    const lastEndMs = last.startMs + last.durationMs;
    return {
      ordinal: last.period.ordinal + 1,
      firstSequence,
      startMs: shownFromMs,
      clockOffsetMs: Math.ceil(last.period.clockOffsetMs + lastEndMs - startMs),
      // Dates never go back, though a source may have run ahead of the clock.
      dateOffsetMs: Math.max(dateOffsetMs, Math.ceil(last.period.dateOffsetMs + lastEndMs - startMs)),
    };
  }
}

function lineOf(value: unknown): Buffer {
  return Buffer.from(`${JSON.stringify(value)}\n`);
}
