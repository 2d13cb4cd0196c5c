import { join } from 'node:path';
import { snapshot, type Snapshot, SNAPSHOT_FORMAT } from '#libs/contract/snapshot';
import { readIfPresent, replaceFile } from '#libs/runtime/files';
import type { Log } from '#libs/runtime/log';
import { StartupError } from '#libs/runtime/startup-error';

/** The last snapshot, on disk, for a node that starts while the API is away. */
export class SnapshotStore {
  private readonly path: string;

  constructor(
    folder: string,
    private readonly log: Log,
  ) {
    this.path = join(folder, 'snapshot.json');
  }

  async load(): Promise<Snapshot | undefined> {
    const text = await readIfPresent(this.path);
    if (text === undefined) return undefined;
    const stored = parseJson(text);
    if (typeof stored === 'object' && stored && 'format' in stored && Number(stored.format) > SNAPSHOT_FORMAT) {
      throw new StartupError(`Cannot read ${this.path}: a newer Millrace wrote it. Upgrade, or delete the file.`);
    }
    const { data } = snapshot.safeParse(stored);
    if (!data) this.log.warn({ path: this.path }, 'The stored snapshot is damaged. Waiting for one from the API.');
    return data;
  }

  save(latest: Snapshot): Promise<void> {
    return replaceFile(this.path, JSON.stringify(latest));
  }
}

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}
