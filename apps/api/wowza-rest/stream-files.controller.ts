import { Controller, type Type } from '@nestjs/common';
import { DEFAULT_INSTANCE } from '#libs/contract/names';
import { readStreamNames } from '../applications/stream-names.js';
import { ContentService } from '../content/content.service.js';
import { SourcesService } from '../sources/sources.service.js';
import { readSettingsList, settingsList } from './advanced-config.js';
import { Asked, type Call } from './call.js';
import { Given } from './given.js';
import { hrefOf, SERVER_NAME } from './paths.js';
import { type Done, done } from './replies.js';
import { Changes, Reads } from './route.js';
import { readChanges, streamFileName, StreamFiles } from './stream-files.js';

/** Also to read one, as its URL may hold a password. */
const WRITE = 'content:write';

/** Wowza has the same routes below a vhost and below an application. */
export function streamFilesController(name: string, owner: string): Type {
  const [list, file] = [`${owner}/streamfiles`, `${owner}/streamfiles/:streamFile`];

  @Controller()
  class StreamFilesController {
    constructor(
      private readonly files: StreamFiles,
      private readonly content: ContentService,
      private readonly sources: SourcesService,
    ) {}

    @Reads(list, 'content:read', 'StreamFiles', 'List the stream files')
    async list(@Asked() call: Call): Promise<object> {
      const streamFiles = (await this.files.names(call)).map((id) => ({ id, href: hrefOf(list, call, id) }));
      return { serverName: SERVER_NAME, streamFiles };
    }

    @Changes('POST', list, WRITE, 'Create the stream file that the body names')
    add(@Asked() call: Call): Promise<Done> {
      return this.create(call);
    }

    @Changes('POST', file, WRITE, 'Create a stream file')
    async create(@Asked() call: Call): Promise<Done> {
      const given = new Given(call.body, { name: call.item }).skip('streamFiles');
      const item = call.item || given.text('name') || given.required('name');
      await this.files.write({ ...call, item }, readChanges(given) ?? {});
      return given.done(`Stream file (${item}) created.`);
    }

    @Reads(file, WRITE, 'StreamFile', "Show a stream file's URL")
    async get(@Asked() call: Call): Promise<object> {
      const { settings, version } = await this.files.read(call);
      return { serverName: SERVER_NAME, version: String(version), name: call.item, uri: settings.uri };
    }

    @Changes('PUT', file, WRITE, "Change a stream file's URL")
    async update(@Asked() call: Call): Promise<Done> {
      const present = await this.files.read(call);
      const given = new Given(call.body, { ...present.settings, name: call.item });
      const changes = readChanges(given);
      if (changes) await this.files.write(call, changes, present);
      return given.done(changes ? 'Saved.' : 'Nothing was changed.');
    }

    @Changes('DELETE', file, WRITE, 'Delete a stream file')
    async delete(@Asked() call: Call): Promise<Done> {
      await this.files.delete(call);
      return done(`Stream file (${call.item}) deleted.`);
    }

    @Reads(`${file}/adv`, WRITE, 'StreamFileAdv', "Show a stream file's settings")
    async getAdvanced(@Asked() call: Call): Promise<object> {
      const { settings, version } = await this.files.read(call);
      return { serverName: SERVER_NAME, version: String(version), advancedSettings: settingsList(settings) };
    }

    @Changes('PUT', `${file}/adv`, WRITE, "Change a stream file's settings")
    async updateAdvanced(@Asked() call: Call): Promise<Done> {
      const [present, given] = [await this.files.read(call), new Given(call.body)];
      const settings = readSettingsList(given);
      const removed = Object.keys(present.settings).filter((key) => settings.get(key) === null);
      const changes = readChanges(
        given.including('advancedSettings', Object.fromEntries(settings), present.settings),
        removed,
      );
      if (changes) await this.files.write(call, changes, present);
      return given.done(changes ? 'Saved.' : 'Nothing was changed.');
    }

    @Changes(
      'PUT',
      `${file}/actions/connect`,
      'relay:write',
      'Pull a stream file into `connectAppName` and `appInstance`',
    )
    async connect(@Asked() call: Call): Promise<Done> {
      const given = new Given(call.query).skip('vhostName');
      const application = given.text('connectAppName') || call.application || given.required('connectAppName');
      const instance = given.text('appInstance') || DEFAULT_INSTANCE;
      // Otherwise the URL says all that the type does.
      if (given.text('mediaCasterType')?.endsWith('-record'))
        given.remark('mediaCasterType', 'does not record: a recorder or the stream type does');
      const [owner, names] = [
        { ...call, application },
        readStreamNames({ instance, stream: streamFileName(call.item) }),
      ];
      const source = await this.sources.named(owner, names);
      if (source?.isFile ?? true) await this.content.get(owner, names.stream);
      if (source) await this.sources.start(owner, source.id);
      else await this.sources.create(owner, { ...names, isStarted: true });
      return given.done(`Publish stream successfully started [${application}/${instance}]: mp4:${names.stream}`);
    }
  }
  return Object.defineProperty(StreamFilesController, 'name', { value: name });
}
