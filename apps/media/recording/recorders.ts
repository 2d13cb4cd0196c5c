import type { RecordMode } from '#libs/contract/recording';
import type { Frame } from '#libs/media/frame';
import type { AccessLog } from '../access-log/access-log.js';
import type { LiveStream } from '../hub/live-stream.js';
import type { Publication } from '../hub/publication.js';
import type { Archive } from './archive.js';
import { formatOfAddress } from './names.js';
import { type Order, Take } from './take.js';

const WHOLE = {
  id: null,
  createdAtMs: Number.MAX_SAFE_INTEGER,
  path: null,
  fileTemplate: null,
  segmentSeconds: 0,
  segmentBytes: 0,
  segmentSchedule: null,
};

/** Keeps a take running for each order that a publisher falls under. */
export class Recorders {
  /** By order. One that a fault has stopped stays, so that no new snapshot starts it again. */
  private readonly takes = new WeakMap<Publication, Map<string | null, Take>>();
  private readonly lastPublications = new WeakMap<LiveStream, Publication>();
  /** The group of pictures that a recorder was last stopped in. */
  private readonly stoppedIn = new WeakMap<Publication, Frame | undefined>();
  private readonly closing = new Set<Promise<unknown>>();

  constructor(
    private readonly archive: Archive,
    private readonly accessLog: AccessLog,
  ) {}

  /** For a new publisher, and for each stream after a new snapshot. */
  review(stream: LiveStream): void {
    const { publication } = stream;
    if (!publication) return;
    const takes = this.takes.get(publication) ?? new Map<string | null, Take>();
    this.takes.set(publication, takes);
    const last = this.lastPublications.get(stream);
    this.lastPublications.set(stream, publication);
    const orders = ordersOf(publication, last !== undefined && last !== publication && !last.hasFinished);
    const { frames } = stream.cache;
    for (const [id, take] of takes) {
      if (orders.some((order) => order.id === id)) continue;
      take.onEnd();
      takes.delete(id);
      this.stoppedIn.set(publication, frames[0]);
    }
    for (const order of orders.filter(({ id }) => !takes.has(id))) {
      const wouldDouble = order.mode === 'append' && this.stoppedIn.get(publication) === frames[0];
      takes.set(order.id, this.begin(stream, publication, order, wouldDouble ? [] : frames));
    }
  }

  isStarved({ publication }: LiveStream): boolean {
    return [...((publication && this.takes.get(publication)?.values()) ?? [])].some((take) => take.isStarved);
  }

  /** Follows each take that a shortage has ended with another, from the next key frame. What came before stays. */
  resume(stream: LiveStream): void {
    const { publication } = stream;
    const takes = publication && this.takes.get(publication);
    if (!takes) return;
    for (const order of ordersOf(publication, true).filter(({ id }) => takes.get(id)?.isStarved)) {
      const mode = order.mode === 'overwrite' ? 'version' : order.mode;
      takes.set(order.id, this.begin(stream, publication, { ...order, mode }, []));
    }
  }

  /** Returns whether the recorder is recording here. */
  split(recorderId: string, streams: Iterable<LiveStream>): boolean {
    const takes = [...streams].flatMap(
      ({ publication }) => (publication && this.takes.get(publication)?.get(recorderId)) ?? [],
    );
    for (const take of takes) take.split();
    return takes.some(({ isRunning }) => isRunning);
  }

  /** Resolves once the takes that have stopped are on disk. */
  async settle(): Promise<void> {
    await Promise.all(this.closing);
  }

  private begin(stream: LiveStream, { connection }: Publication, order: Order, opening: readonly Frame[]): Take {
    this.accessLog.note('record', connection);
    const onStop = (closed: Promise<unknown>): void => {
      this.accessLog.note('recordstop', connection);
      this.closing.add(closed);
      void closed.then(() => this.closing.delete(closed));
    };
    return new Take(stream, order, this.archive, onStop, opening);
  }
}

/** @param isReconnect whether it follows a publisher who was lost, and whose part of the event must stay. */
function ordersOf({ connection: { address }, wish }: Publication, isReconnect: boolean): Order[] {
  const { isRecorded, properties } = address.application.config;
  const own = address.application
    .all('recorders')
    .filter(({ instance, stream }) => instance === address.instance && stream === address.name);
  return isRecorded
    ? [
        {
          ...WHOLE,
          format: formatOfAddress(address),
          mode: modeOf(isReconnect && properties.recordMode === 'overwrite' ? 'version' : properties.recordMode, wish),
        },
        ...own,
      ]
    : own;
}

/** A publisher who wants a fresh file gets one, but can't overwrite what the application keeps versions of. */
function modeOf(mode: RecordMode, wish: Publication['wish']): RecordMode {
  if (wish === 'append') return 'append';
  return wish === 'record' && mode === 'append' ? 'version' : mode;
}
