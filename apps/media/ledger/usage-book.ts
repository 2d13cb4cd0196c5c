import type { UsageRow } from '#libs/contract/ledger';
import { orderedId } from '#libs/runtime/ordered-id';
import type { Application, Vhost } from '../config/configuration.js';
import type { Connection, Use } from '../gate/connection.js';

const HOUR_MS = 3_600_000;

/** This hour's running totals, for each vhost and application in use. */
export class UsageBook {
  private rows = new WeakMap<Vhost | Application, UsageRow>();
  private hourMs = 0;

  /** @param onChange called with a row each time that it grows. */
  constructor(private readonly onChange: (row: UsageRow) => void) {}

  add(
    { role, address: { application } }: Connection,
    use: Use,
    [inVhost, inApplication]: readonly [number, number],
  ): void {
    const hourMs = Math.floor(Date.now() / HOUR_MS) * HOUR_MS;
    if (hourMs !== this.hourMs) [this.rows, this.hourMs] = [new WeakMap(), hourMs];
    const viewerMs = role === 'viewer' ? use.activeMs : 0;
    this.grow(this.rowOf(application.vhost), use, viewerMs, inVhost);
    this.grow(this.rowOf(application.vhost, application), use, viewerMs, inApplication);
  }

  private grow(row: UsageRow, use: Use, viewerMs: number, connections: number): void {
    row.bytesIn += use.bytesIn;
    row.bytesOut += use.bytesOut;
    row.viewerMs += viewerMs;
    row.peakConnections = Math.max(row.peakConnections, connections);
    this.onChange(row);
  }

  private rowOf(vhost: Vhost, application?: Application): UsageRow {
    let row = this.rows.get(application ?? vhost);
    if (!row) {
      row = {
        id: orderedId(),
        hour: new Date(this.hourMs).toISOString(),
        vhostId: vhost.config.id,
        vhost: vhost.config.name,
        applicationId: application?.config.id ?? '',
        application: application?.config.name ?? '',
        bytesIn: 0,
        bytesOut: 0,
        viewerMs: 0,
        peakConnections: 0,
      };
      this.rows.set(application ?? vhost, row);
    }
    return row;
  }
}
