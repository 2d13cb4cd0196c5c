import { readFile, stat } from 'node:fs/promises';
import { isIP } from 'node:net';
import { LRUCache } from 'lru-cache';
import { type CountryResponse, Reader } from 'mmdb-lib';
import type { NodeProblem } from '#libs/contract/link';
import { hasCountryRules } from '#libs/contract/security';
import { entriesUpTo } from '#libs/runtime/cache-bound';
import type { Log } from '#libs/runtime/log';
import { causeOf, errorCode, StartupError } from '#libs/runtime/startup-error';
import type { Application } from '../config/configuration.js';
import { revisionOf } from '../content/content-folder.js';

/** The operator's MMDB file. It is read anew when it changes, as such files are replaced every week. */
export class Countries {
  private reader: Reader<CountryResponse> | undefined;
  private revision: string | undefined;
  /** Each look-up decodes a whole record, and an address asks for a segment every few seconds. */
  private readonly known = new LRUCache<string, { country: string | undefined }>(entriesUpTo(100_000));

  constructor(
    private readonly path: string | undefined,
    private readonly log: Log,
  ) {}

  get isLoaded(): boolean {
    return this.reader !== undefined;
  }

  /** Its two letters, in capitals. */
  find(address: string): string | undefined {
    const entry = this.known.get(address) ?? { country: this.lookUp(address) };
    this.known.set(address, entry);
    return entry.country;
  }

  problemsOf(applications: readonly Application[]): NodeProblem[] {
    if (this.isLoaded) return [];
    return applications.flatMap(({ vhost, config: { name, security } }) =>
      [security.publishing, security.playing].some(hasCountryRules)
        ? {
            vhostId: vhost.config.id,
            message: `The application "${name}" has country rules, and the node has no --country-database.`,
          }
        : [],
    );
  }

  async load(): Promise<void> {
    try {
      await this.read();
    } catch (error) {
      throw new StartupError(`Cannot read the --country-database ${String(this.path)}: ${faultOf(error)}.`);
    }
  }

  /** A file that can't be read, as while it is being copied, leaves the last one in force. */
  async refresh(): Promise<void> {
    await this.read().catch((error: unknown) => {
      if (errorCode(error) !== 'ENOENT')
        this.log.warn({ reason: faultOf(error) }, 'The new country database is not used.');
    });
  }

  private async read(): Promise<void> {
    if (this.path === undefined) return;
    const revision = revisionOf(await stat(this.path));
    if (revision === this.revision) return;
    this.revision = revision;
    this.reader = new Reader(await readFile(this.path));
    this.known.clear();
  }

  private lookUp(address: string): string | undefined {
    const family = isIP(address);
    if (!this.reader || family === 0 || family > this.reader.metadata.ipVersion) return undefined;
    // MaxMind's and DB-IP's layout, and the flat ones of IPinfo and others.
    const record = this.reader.get(address) as {
      country?: string | { iso_code?: string };
      country_code?: string;
    } | null;
    const { country, country_code: code } = record ?? {};
    return (code ?? (typeof country === 'string' ? country : country?.iso_code))?.toUpperCase();
  }
}

function faultOf(error: unknown): string {
  const code = errorCode(error);
  return code === 'ENOENT'
    ? 'there is no such file'
    : code?.startsWith('ERR_') === false
      ? causeOf(error)
      : 'it is not an MMDB file';
}
