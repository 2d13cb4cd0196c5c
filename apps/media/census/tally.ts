import { type Counts, noViewers, type Scope } from '#libs/contract/report';
import { ByteRate } from './byte-rate.js';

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
  private readonly rates = { in: new ByteRate(), out: new ByteRate() };

  constructor(readonly scope: Scope) {}

  sampleRates(): void {
    this.bytesInPerSecond = Math.round(this.rates.in.sample(this.bytesIn));
    this.bytesOutPerSecond = Math.round(this.rates.out.sample(this.bytesOut));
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
