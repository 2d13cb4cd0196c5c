import { join } from 'node:path';
import { snapshot, type Snapshot, SNAPSHOT_FORMAT, type VhostConfig } from '#libs/contract/snapshot';
import { replaceFile } from '#libs/runtime/files';
import type { Log } from '#libs/runtime/log';
import { readStoredJson } from './stored-json.js';

const COMMA = Buffer.from(',');

/** The last snapshot, on disk, for a node that starts while the API is away. */
export class SnapshotStore {
  private readonly path: string;
  /** Writing out 10,000 applications afresh for each change would hold up the media for tens of milliseconds. */
  private readonly written = new WeakMap<VhostConfig, Buffer>();

  constructor(
    folder: string,
    private readonly log: Log,
  ) {
    this.path = join(folder, 'snapshot.json');
  }

  async load(): Promise<Snapshot | undefined> {
    const stored = await readStoredJson(this.path, SNAPSHOT_FORMAT, snapshot);
    if (stored === 'damaged')
      this.log.warn({ path: this.path }, 'The stored snapshot is damaged. Waiting for one from the API.');
    return typeof stored === 'string' ? undefined : stored;
  }

  save({ vhosts, ...rest }: Snapshot): Promise<void> {
    const items = vhosts.flatMap((vhost) => {
      const json = this.written.get(vhost) ?? Buffer.from(JSON.stringify(vhost));
      this.written.set(vhost, json);
      return [COMMA, json];
    });
    const opening = Buffer.from(`${JSON.stringify(rest).slice(0, -1)},"vhosts":[`);
    return replaceFile(this.path, [opening, ...items.slice(1), Buffer.from(']}')]);
  }
}
