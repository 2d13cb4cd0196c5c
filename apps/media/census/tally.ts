import { type Counts, noViewers, type Scope } from '#libs/contract/report';

/** Rates are averaged over this many ticks, which evens out the bursts of HLS. */
const RATE_SAMPLES = 4;

/** The counts of one scope: the server, a vhost, an application, an instance or a stream. */
export class Tally implements Counts {
  readonly startedAtMs = Date.now();
  publishers = 0;
  /** Those of the publishers that are the transcoder's. */
  renditions = 0;
  readonly viewers = noViewers();
  accepted = 0;
  rejected = 0;
  bytesIn = 0;
  bytesOut = 0;
  bytesInPerSecond = 0;
  bytesOutPerSecond = 0;
  lastUsedAtMs = this.startedAtMs;
  private readonly samples = [{ atMs: performance.now(), bytesIn: 0, bytesOut: 0 }];

  constructor(readonly scope: Scope) {}

  sampleRates(): void {
    const now = { atMs: performance.now(), bytesIn: this.bytesIn, bytesOut: this.bytesOut };
    const then = (this.samples.push(now) > RATE_SAMPLES ? this.samples.shift() : this.samples[0]) ?? now;
    const seconds = Math.max(1, (now.atMs - then.atMs) / 1000);
    this.bytesInPerSecond = Math.round((now.bytesIn - then.bytesIn) / seconds);
    this.bytesOutPerSecond = Math.round((now.bytesOut - then.bytesOut) / seconds);
  }

  toCounts(): Counts {
    const {
      startedAtMs,
      publishers,
      viewers,
      accepted,
      rejected,
      bytesIn,
      bytesOut,
      bytesInPerSecond,
      bytesOutPerSecond,
    } = this;
    return {
      startedAtMs,
      publishers,
      viewers,
      accepted,
      rejected,
      bytesIn,
      bytesOut,
      bytesInPerSecond,
      bytesOutPerSecond,
    };
  }
}
