import type { SetEntry } from '#libs/contract/content';
import type { DvrWindow } from '../dvr/store.js';
import { Refusal } from '../gate/refusal.js';
import type { StreamAddress } from '../gate/stream-address.js';
import { type DvrIndex, MAX_ROWS_AT_ONCE, type Question } from './link-messages.js';

/** What is kept about live streams, on this node or on the one that they come from. */
export interface Keeper {
  dvrOf(address: StreamAddress): Promise<DvrWindow>;
  setOf(address: StreamAddress, mayBeStale: boolean): Promise<{ entries: SetEntry[]; folder: string }>;
}

export interface Answer {
  readonly value?: unknown;
  readonly body?: Buffer;
}

/** For an edge or a worker. */
export async function answer(keeper: Keeper, address: StreamAddress, question: Question): Promise<Answer> {
  if (question.name === 'set') {
    if (!address.isSet) throw new Refusal('badName', 'That is not the name of an adaptive set.');
    return { value: (await keeper.setOf(address, true)).entries };
  }
  const window = await keeper.dvrOf(address);
  const { segments, id } = window.store;
  const indexOf = (sequence: number): number => (id === question.store ? sequence - (segments[0]?.sequence ?? 0) : -1);
  if (question.name === 'dvrIndex') return { value: indexFrom(window, Math.max(0, indexOf(question.after + 1))) };
  const segment = segments[indexOf(question.sequence)];
  if (!segment) throw new Refusal('notFound', 'That segment has left the DVR store.');
  return { body: await segment.read() };
}

function indexFrom({ store, windowMs }: DvrWindow, from: number): DvrIndex {
  const { id, isGrowing, targetSeconds, segments } = store;
  const pages: DvrIndex['pages'] = [];
  for (const { page, sequence, row, period } of segments.slice(from, from + MAX_ROWS_AT_ONCE)) {
    const { ordinal, firstSequence } = period;
    if (pages.at(-1)?.number !== page.number) {
      const header = { ...page.header, period: { ...page.header.period, ordinal, firstSequence } };
      pages.push({ number: page.number, header, sequence, rows: [] });
    }
    pages.at(-1)?.rows.push([...row]);
  }
  return {
    ...{ store: id, isGrowing, targetSeconds, pages },
    windowMs: Number.isFinite(windowMs) ? windowMs : 0,
    firstSequence: segments[0]?.sequence ?? 0,
    hasMore: from + MAX_ROWS_AT_ONCE < segments.length,
  };
}
