import type { RelayReport } from '#libs/contract/relays';
import { type Counts, isWithin, type Report, type Scope, scopeKey, type StreamReport } from '#libs/contract/report';
import type { TranscodeReport } from '#libs/contract/transcoder';
import { groupBy } from '../schema/group-by.js';

/** A node's report, with look-ups that stay quick when a query asks about thousands of applications. */
export class IndexedReport {
  private countsByKey: Map<string, Counts> | undefined;
  private streamsByApplication: Map<string, StreamReport[]> | undefined;
  private relaysById: Map<string, RelayReport> | undefined;

  constructor(readonly whole: Report) {}

  countsOf(scope: Scope): Counts | undefined {
    this.countsByKey ??= new Map(this.whole.counts.map((entry) => [scopeKey(entry.scope), entry.counts]));
    return this.countsByKey.get(scopeKey(scope));
  }

  relayOf(id: string): RelayReport | undefined {
    return (this.relaysById ??= new Map(this.whole.relays.map((relay) => [relay.id, relay]))).get(id);
  }

  streamsIn(scope: Scope): StreamReport[] {
    const { applicationId } = scope;
    const candidates = applicationId === undefined ? this.whole.streams : (this.byApplication.get(applicationId) ?? []);
    return candidates.filter((stream) => isWithin(stream, scope));
  }

  transcodesIn(scope: Scope): TranscodeReport[] {
    return this.whole.transcodes.filter((transcode) => isWithin(transcode, scope));
  }

  private get byApplication(): Map<string, StreamReport[]> {
    return (this.streamsByApplication ??= groupBy(this.whole.streams, (stream) => stream.applicationId));
  }
}
