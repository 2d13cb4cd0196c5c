import { Refusal } from '../gate/refusal.js';
import type { Pieces } from '../http/delivery.js';
import type { Exchange } from '../http/exchange.js';
import type { SegmentedFile } from './file-names.js';
import { isBehind, Lineup } from './lineup.js';
import type { Member, Programme } from './programme.js';
import type { LiveEdge, Segment } from './reel.js';

/** How long a request waits for a rendition that is behind its guide, before the guide's fragment stands in. */
const STRAGGLER_WAIT_MS = 2000;
/** A fragment is stretched over a gap up to this long, which is only a source's jitter. */
export const SEAM_MS = 250;
/** A DVR's reel shows what is new only when it is opened again. */
const REOPEN_MS = 1000;

export interface Fragment {
  readonly member: Member;
  readonly type: string;
  readonly pieces: Pieces;
  /** Names its bytes. Undefined where the same URL may yet give others. */
  readonly etag: string | undefined;
}

/** An answer that has to wait for a live stream's next segment. */
export class Pending {
  /** @param refusal the answer once `limitMs` have passed since the request came. */
  constructor(
    readonly live: LiveEdge,
    readonly limitMs: number,
    readonly refusal: Refusal,
  ) {}
}

/** Smooth Streaming or HDS: a manifest, and fragments that need no init segment. */
export interface FragmentFormat {
  readonly name: string;
  /** With slots for the viewer's id. @param onLeftOut is told what the manifest has to do without. */
  manifest(programme: Programme, file: SegmentedFile, onLeftOut: (what: string) => void): string | Pending;
  fragment(programme: Programme, file: SegmentedFile, waitedMs: number): Fragment | Pending;
}

/** Opens the programme again with each new segment, for as long as the answer is pending. */
export async function whenReady<Opened extends Exchange & { readonly programme: Programme }, T>(
  open: () => Promise<Opened>,
  answer: (programme: Programme, waitedMs: number) => T | Pending,
): Promise<[Opened, T]> {
  const startedAtMs = performance.now();
  for (;;) {
    const opened = await open();
    const waitedMs = performance.now() - startedAtMs;
    const found = answer(opened.programme, waitedMs);
    if (!(found instanceof Pending)) return [opened, found];
    const { live, limitMs, refusal } = found;
    if (waitedMs >= limitMs || opened.request.socket.destroyed) throw refusal;
    const { nextSequence } = live;
    await live.until(() => live.nextSequence !== nextSequence, Math.min(REOPEN_MS, limitMs - waitedMs));
  }
}

/** The live edge to wait at, for a rendition that may yet cut its counterpart of the guide's segment. */
export function stragglerOf(member: Member | undefined, segment: Segment, waitedMs: number): LiveEdge | undefined {
  return member && waitedMs < STRAGGLER_WAIT_MS && isBehind(member, segment) ? member.reel.live : undefined;
}

export function numbered(programme: Programme, number: number | undefined): Member | undefined {
  return programme[0].number === undefined ? programme[0] : programme.find((member) => member.number === number);
}

/** The one that the viewer's manifest was written from. */
export function lineupOf(programme: Programme, { guide }: SegmentedFile): Lineup {
  const member = numbered(programme, guide);
  if (!member) throw hasChanged(programme[0]);
  return new Lineup(programme, member);
}

export function hasChanged({ name }: Member): Refusal {
  return new Refusal('notFound', `"${name}" has changed. Load its manifest again.`);
}

export function noSuchFragment({ reel }: Member): Refusal {
  return new Refusal('notFound', reel.live ? 'That fragment is not in the live window.' : 'There is no such fragment.');
}
