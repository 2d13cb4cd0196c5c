import { decodeTimeMs, type Frame } from '#libs/media/frame';
import type { PublisherKind } from './cast.js';
import { Browser } from './clients/http.js';
import { type Destination, Line } from './clients/line.js';
import type { StreamName } from './clients/roles.js';
import type { Kind } from './clip.js';
import { PATIENCE_MS, type Venue } from './venue.js';

/** Frames go out in batches, which keeps the load light. */
const BATCH_MS = 200;
const RETRY_MS = 250;

/** A stream or a file that can be watched. */
export class Show implements StreamName {
  /** Healthy viewers' visits. It doesn't end before they have. */
  readonly visits = new Set<Promise<unknown>>();

  constructor(
    readonly application: string,
    readonly name: string,
    /** How it comes in. */
    readonly origin: string,
    readonly kinds: readonly Kind[] = ['video', 'audio'],
    readonly paddingBytes = 0,
  ) {}

  /** Lets viewers come from its first segment until `during` is over, and waits for the healthy ones to leave. */
  async offer(venue: Venue, during: () => Promise<unknown>): Promise<void> {
    await this.untilPlayable(venue.server.destination);
    venue.shows.add(this);
    await during().finally(() => venue.shows.delete(this));
    await Promise.all(this.visits);
  }

  private async untilPlayable(to: Destination): Promise<void> {
    const line = new Line(to);
    const browser = new Browser(line);
    const ask = async (): Promise<void> => {
      const path = `/${this.application}/${this.name}/playlist.m3u8`;
      while (!(await browser.text(path).catch(() => ''))) await line.sleep(RETRY_MS);
    };
    await line.within(PATIENCE_MS, ask()).finally(() => line.close());
  }
}

/** Publishes the clip in real time, until the line ends. Resolves with a way to hold its frames up for a while. */
export async function perform(
  { clip }: Venue,
  line: Line,
  { publish }: Pick<PublisherKind, 'publish'>,
  show: Show,
): Promise<(stallMs: number) => void> {
  const send = await line.within(PATIENCE_MS, publish(line, show, clip.tracks));
  const frames = clip.loop(show.paddingBytes);
  const startMs = performance.now();
  let next = frames.next().value;
  let stalledUntilMs = 0;
  line.every(BATCH_MS, () => {
    const nowMs = performance.now();
    if (nowMs < stalledUntilMs) return;
    const due: Frame[] = [];
    for (; decodeTimeMs(next) <= nowMs - startMs; next = frames.next().value) due.push(next);
    send(due);
  });
  return (stallMs) => void (stalledUntilMs = performance.now() + stallMs);
}
