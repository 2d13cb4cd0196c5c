import { Injectable } from '@nestjs/common';
import JSON5 from 'json5';
import { isStreamFileName } from '#libs/contract/content';
import { BadUrl, readRelayUrl, SOURCE_SCHEMES } from '#libs/contract/relay-url';
import { isSourceFile } from '#libs/contract/relays';
import { DEFAULT_STORAGE_DIR } from '#libs/contract/storage-dir';
import { readStreamSettings, writeStreamSettings } from '#libs/formats/stream-file';
import { isInputError } from '#libs/media/errors';
import { ApplicationsService } from '../applications/applications.service.js';
import type { Whose } from '../applications/owner.js';
import { ContentService } from '../content/content.service.js';
import { Problem } from '../http/problem.js';
import { allOf, type Call } from './call.js';
import { changesIn, type Given } from './given.js';

const MAX_FILE_BYTES = 64 * 1024;
/** The keys of a `.stream` file that a node acts on, besides `uri`. */
const OPTIONS = [
  'streamTimeout',
  'rtpTransportMode',
  'mpegtsProgramID',
  'mpegtsAudioLanguage',
  'mpegtsAudioPID',
  'mpegtsVideoPID',
];

type Settings = Record<string, unknown>;

export interface StreamFile {
  readonly settings: Settings;
  readonly version: number;
}

/** Clients leave the ending out, mostly. */
export function streamFileName(name: string): string {
  return isSourceFile(name) ? name : `${name}.stream`;
}

/** The settings that a request changes. Null removes one. */
export function readChanges(given: Given, removed: readonly string[] = []): Settings | undefined {
  const uri = given.text('uri');
  try {
    if (uri && !/^[^:]+\.sdp$/i.test(uri)) readRelayUrl(uri, SOURCE_SCHEMES);
  } catch (error) {
    throw error instanceof BadUrl ? given.invalid('uri', error.message) : error;
  }
  const options = OPTIONS.map((name) => [name, removed.includes(name) ? null : given.text(name)] as const);
  return changesIn({ uri, ...Object.fromEntries(options) });
}

/** `.stream` files by their settings, over the content service. */
@Injectable()
export class StreamFiles {
  constructor(
    private readonly applications: ApplicationsService,
    private readonly content: ContentService,
  ) {}

  async names(call: Call): Promise<string[]> {
    const whose = await this.folderOf(call);
    const files = await allOf((page) => this.content.list(whose, page, 'streamFiles'));
    return files.filter(({ path }) => isStreamFileName(path)).map(({ path }) => path.slice(0, -'.stream'.length));
  }

  async read(call: Call): Promise<StreamFile> {
    const { file, version } = await this.content.openFile(await this.folderOf(call), pathOf(call.item));
    try {
      return { settings: readStreamSettings(await file.whole(MAX_FILE_BYTES), JSON5.parse), version };
    } catch (error) {
      throw isInputError(error) ? new Problem(409, `The stream file cannot be read. ${error.message}`) : error;
    }
  }

  /** @param present is left out for a file that must be new. */
  async write(call: Call, changes: Settings, present?: StreamFile): Promise<void> {
    const settings = Object.entries<unknown>({ uri: '', ...present?.settings, ...changes }).filter(
      ([, value]) => value !== null,
    );
    const bytes = writeStreamSettings(Object.fromEntries(settings));
    const precondition = { version: present?.version, mustBeNew: !present };
    const upload = { body: [bytes], bytes: bytes.length };
    await this.content.upload(await this.folderOf(call), pathOf(call.item), upload, precondition).catch(asConflict);
  }

  async delete(call: Call): Promise<void> {
    await this.content.delete(await this.folderOf(call), pathOf(call.item));
  }

  /** A vhost's own files are those in its `content` folder, which is reached through any application that uses it. */
  private async folderOf(call: Call): Promise<Whose> {
    if (call.application) return call;
    const all = await allOf((page) => this.applications.list(call.caller, call.vhost, page));
    const user = all.find(({ storageDir }) => [DEFAULT_STORAGE_DIR, 'content'].includes(storageDir));
    if (!user)
      throw new Problem(409, "No application uses the vhost's content folder. Use an application's streamfiles.");
    return { ...call, application: user.name };
  }
}

/** Wowza's clients know a name that is taken by 409. */
export function asConflict(error: unknown): never {
  throw error instanceof Problem && error.status === 412 ? new Problem(409, error.message) : error;
}

function pathOf(name: string): string {
  return isStreamFileName(name) ? name : `${name}.stream`;
}
