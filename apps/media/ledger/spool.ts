import { rename } from 'node:fs/promises';
import { join } from 'node:path';
import { type Ledger, ledger, type ServerEvent, type UsageRow } from '#libs/contract/ledger';
import { LINK_TIMEOUT_MS, type NodeMessage } from '#libs/contract/link';
import type { Recording } from '#libs/contract/recording';
import { complainer } from '#libs/runtime/complaints';
import { replaceFile } from '#libs/runtime/files';
import type { Log } from '#libs/runtime/log';
import { SerialQueue } from '#libs/runtime/serial-queue';
import { causeOf } from '#libs/runtime/startup-error';
import { readStoredJson } from '../config/stored-json.js';

const SPOOL_FORMAT = 1;
const MAX_BATCH_ITEMS = 500;
/** Usage is bounded by applications and hours, and never dropped. Events are not, so past this the oldest go. */
const MAX_EVENTS = 20_000;

/** Usage, events and recordings' states that the API has not stored yet: kept on disk, and sent until it has. */
export class Spool {
  private readonly path: string;
  private readonly usage = new Set<UsageRow>();
  private readonly events = new Set<ServerEvent>();
  /** By id, each as it last stood, in the order of those changes. */
  private readonly recordings = new Map<string, Recording>();
  private inFlight:
    | { batch: number; sentAtMs: number; rows: Map<UsageRow, UsageRow>; events: ServerEvent[]; recordings: Recording[] }
    | undefined;
  private batches = 0;
  private readonly writes = new SerialQueue();
  private isUnsaved = false;
  private isSaving = false;
  private readonly complain: (message: string) => void;

  /** @param send returns false when the link is down. */
  constructor(
    folder: string,
    private readonly send: (message: NodeMessage) => boolean,
    private readonly log: Log,
  ) {
    this.path = join(folder, 'spool.json');
    this.complain = complainer(log);
  }

  async load(): Promise<void> {
    const stored = await readStoredJson(this.path, SPOOL_FORMAT, ledger);
    if (stored === 'damaged') {
      const keptAs = `${this.path}.damaged-${Date.now()}`;
      await rename(this.path, keptAs);
      this.log.error({ keptAs }, 'The unsent usage on disk is damaged, and was not sent.');
    } else if (stored !== 'absent') {
      for (const row of stored.usage) this.usage.add(row);
      for (const event of stored.events) this.events.add(event);
      for (const recording of stored.recordings) this.recordings.set(recording.id, recording);
    }
  }

  readonly addUsage = (row: UsageRow): void => {
    this.usage.add(row);
    this.isUnsaved = true;
  };

  addRecording(recording: Recording): void {
    this.recordings.delete(recording.id);
    this.recordings.set(recording.id, recording);
    this.isUnsaved = true;
  }

  addEvent(event: ServerEvent): void {
    this.events.add(event);
    this.isUnsaved = true;
    const [oldest] = this.events;
    if (oldest && this.events.size > MAX_EVENTS) {
      this.events.delete(oldest);
      this.complain(`More than ${MAX_EVENTS} events are waiting for the API. The oldest are dropped.`);
    }
    this.flush();
  }

  /** Sends the next batch, unless one is still on its way. */
  flush(): void {
    if (this.inFlight && performance.now() - this.inFlight.sentAtMs < LINK_TIMEOUT_MS) return;
    if (this.usage.size + this.events.size + this.recordings.size === 0) return;
    const rows = new Map(firstOf(this.usage).map((row) => [row, { ...row }]));
    const recordings = firstOf(this.recordings.values());
    // An event never overtakes the recording that it is about.
    const events = recordings.length < this.recordings.size ? [] : firstOf(this.events);
    const batch = ++this.batches;
    const isSent = this.send({ type: 'ledger', batch, ledger: { usage: [...rows.values()], events, recordings } });
    this.inFlight = isSent ? { batch, sentAtMs: performance.now(), rows, events, recordings } : undefined;
  }

  /** A new link will never answer for the old one's batch. */
  resend(): void {
    this.inFlight = undefined;
    this.flush();
  }

  onStored(batch: number): void {
    if (this.inFlight?.batch !== batch) return;
    const { rows, events, recordings } = this.inFlight;
    this.inFlight = undefined;
    for (const [row, sent] of rows) {
      this.usage.delete(row);
      // It has grown meanwhile, and goes to the back of the line.
      if (JSON.stringify(row) !== JSON.stringify(sent)) this.usage.add(row);
    }
    for (const event of events) this.events.delete(event);
    for (const sent of recordings) if (this.recordings.get(sent.id) === sent) this.recordings.delete(sent.id);
    this.isUnsaved = true;
    if (this.events.size > 0 || Math.max(this.usage.size, this.recordings.size) > MAX_BATCH_ITEMS) this.flush();
  }

  /** For the regular tick: a slow disk skips turns, and doesn't build a queue. */
  saveSoon(): void {
    if (!this.isSaving) void this.save();
  }

  async save(): Promise<void> {
    this.isSaving = true;
    await this.writes.run(async () => {
      if (!this.isUnsaved) return;
      this.isUnsaved = false;
      const content: Ledger = {
        usage: [...this.usage],
        events: [...this.events],
        recordings: [...this.recordings.values()],
      };
      await replaceFile(this.path, [Buffer.from(JSON.stringify({ format: SPOOL_FORMAT, ...content }))]).catch(
        (error: unknown) => {
          this.isUnsaved = true;
          this.complain(`Unsent usage could not be stored: ${causeOf(error)}.`);
        },
      );
    });
    this.isSaving = false;
  }
}

function firstOf<T>(items: Iterable<T>): T[] {
  const first: T[] = [];
  for (const item of items) if (first.push(item) === MAX_BATCH_ITEMS) break;
  return first;
}
