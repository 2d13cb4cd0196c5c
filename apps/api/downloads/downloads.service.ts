import { Injectable } from '@nestjs/common';
import { checkPermission, type Principal } from '../access/principal.js';
import type { ApplicationOwner } from '../applications/owner.js';
import { AuthService } from '../auth/auth.service.js';
import { ContentService } from '../content/content.service.js';
import { Database } from '../database/database.js';
import { Problem } from '../http/problem.js';
import { RecordingsService } from '../recordings/recordings.service.js';
import { readSettings } from '../settings/settings.entity.js';
import type { DownloadLink } from './download.dto.js';
import type { RemoteFile } from './remote-file.js';
import { readTicket, type Wanted, writeTicket } from './ticket.js';

export const DOWNLOADS_PATH = '/api/v1/downloads';
/** Time for a browser to ask where to save, and to try again. A download that has begun runs to its end. */
const LINK_LIFETIME_MS = 5 * 60_000;

/**
 * Links for a browser, which can send a token only by script, and would then have to hold the whole file. The file is
 * opened when its link is made, so that a fault is told to the script. That changes nothing, so it is not audited.
 */
@Injectable()
export class DownloadsService {
  constructor(
    private readonly database: Database,
    private readonly auth: AuthService,
    private readonly recordings: RecordingsService,
    private readonly content: ContentService,
  ) {}

  async linkRecording(caller: Principal, recordingId: string): Promise<DownloadLink> {
    await this.recordings.open(caller, recordingId, 'readRecording');
    return this.link(caller, { recordingId });
  }

  async linkContent(owner: ApplicationOwner, path: string): Promise<DownloadLink> {
    const { version } = await this.content.openFile(owner, path);
    return this.link(owner.caller, { vhost: owner.vhost, application: owner.application, path, version });
  }

  /** With the rights that the link's maker has now. */
  async open(text: string, remoteAddress: string): Promise<RemoteFile> {
    const ticket = readTicket(text, await this.secret(), Date.now());
    const caller = ticket && (await this.auth.holderOf(ticket.credential, remoteAddress));
    if (!caller) throw new Problem(404, 'This download link is wrong, has expired or was revoked. Ask for a new one.');
    const { wanted } = ticket;
    checkPermission(caller, 'recordingId' in wanted ? 'recording:read' : 'content:read');
    if ('recordingId' in wanted) return this.recordings.open(caller, wanted.recordingId, 'readRecording');
    const { file, version } = await this.content.openFile({ ...wanted, caller }, wanted.path);
    if (version !== wanted.version) throw new Problem(404, 'The file has changed since this link was made.');
    return file;
  }

  private async link({ credential }: Principal, wanted: Wanted): Promise<DownloadLink> {
    if (!credential) throw new Problem(403, 'A download link needs a token or an API key.');
    const expiresAtMs = Date.now() + LINK_LIFETIME_MS;
    const ticket = writeTicket({ credential, wanted, expiresAtMs }, await this.secret());
    return { path: `${DOWNLOADS_PATH}/${ticket}`, expiresAt: new Date(expiresAtMs).toISOString() };
  }

  private async secret(): Promise<string> {
    return (await readSettings(this.database.reader)).signingKey;
  }
}
