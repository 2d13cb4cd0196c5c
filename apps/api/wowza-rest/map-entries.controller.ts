import { Controller } from '@nestjs/common';
import { streamNameOf } from '../applications/stream-names.js';
import { Problem } from '../http/problem.js';
import { CreatePushTargetInput, type PushTarget, UpdatePushTargetInput } from '../push-targets/push-target.dto.js';
import { PushTargetsService } from '../push-targets/push-targets.service.js';
import { checked } from '../schema/checked.js';
import { allOf, Asked, type Call } from './call.js';
import { changesIn, Given } from './given.js';
import { entryNameOf, mapEntryOf, readPushUrl } from './map-entry.js';
import { APPLICATION, SERVER_NAME } from './paths.js';
import { type Done, done } from './replies.js';
import { Changes, Reads } from './route.js';

const LIST = `${APPLICATION}/pushpublish/mapentries`;
const ENTRY = `${LIST}/:entry`;
const WRITE = 'relay:write';

@Controller()
export class V2MapEntriesController {
  constructor(private readonly targets: PushTargetsService) {}

  @Reads(LIST, 'relay:read', 'PushPublishStreams', "List an application's push targets")
  async list(@Asked() call: Call): Promise<object> {
    return { serverName: SERVER_NAME, mapEntries: (await this.#all(call)).map(mapEntryOf) };
  }

  @Reads(ENTRY, 'relay:read', 'PushPublishStream', 'Show a push target')
  async get(@Asked() call: Call): Promise<object> {
    return { serverName: SERVER_NAME, ...mapEntryOf(await this.#find(call)) };
  }

  @Changes('POST', LIST, WRITE, 'Create the push target that `entryName` names')
  add(@Asked() call: Call): Promise<Done> {
    return this.create(call);
  }

  @Changes('POST', ENTRY, WRITE, 'Create a push target')
  async create(@Asked() call: Call): Promise<Done> {
    const given = new Given(call.body, { entryName: call.item }).skip('sessionStatus', 'actionType');
    const input = {
      name: call.item || given.text('entryName') || given.required('entryName'),
      stream: given.text('sourceStreamName') || given.required('sourceStreamName'),
      url: readPushUrl(given),
      isStarted: given.flag('enabled'),
    };
    await this.targets.create(call, await checked(CreatePushTargetInput, input));
    return given.done(`Entry (${input.name}) saved successfully.`);
  }

  @Changes('PUT', ENTRY, WRITE, 'Change a push target')
  async update(@Asked() call: Call): Promise<Done> {
    const target = await this.#find(call);
    const given = new Given(call.body, mapEntryOf(target)).skip('sessionStatus', 'actionType');
    if (streamNameOf(given.text('sourceStreamName') ?? target.stream) !== target.stream)
      throw given.invalid('sourceStreamName', 'cannot change. Delete the entry and create another');
    const input = changesIn({ url: readPushUrl(given, target), isStarted: given.flag('enabled') });
    if (input) await this.targets.update(call, target.id, await checked(UpdatePushTargetInput, input));
    return given.done(input ? 'Saved.' : 'Nothing was changed.');
  }

  @Changes('DELETE', ENTRY, WRITE, 'Delete a push target')
  async delete(@Asked() call: Call): Promise<Done> {
    await this.targets.delete(call, (await this.#find(call)).id);
    return done(`Entry (${call.item}) deleted.`);
  }

  @Changes('PUT', `${ENTRY}/actions/enable`, WRITE, 'Start a push target')
  async enable(@Asked() call: Call): Promise<Done> {
    await this.targets.update(call, (await this.#find(call)).id, { isStarted: true });
    return done(`Entry (${call.item}) enabled.`);
  }

  @Changes('PUT', `${ENTRY}/actions/disable`, WRITE, 'Stop a push target')
  async disable(@Asked() call: Call): Promise<Done> {
    await this.targets.update(call, (await this.#find(call)).id, { isStarted: false });
    return done(`Entry (${call.item}) disabled.`);
  }

  @Changes('PUT', `${ENTRY}/actions/restart`, WRITE, 'Connect a push target anew')
  async restart(@Asked() call: Call): Promise<Done> {
    const { id, isStarted, version } = await this.#find(call);
    if (!isStarted) throw new Problem(409, 'The entry is disabled. Enable it instead.');
    await this.targets.update(call, id, { isStarted: false }, version);
    await this.targets.update(call, id, { isStarted: true });
    return done(`Entry (${call.item}) restarted.`);
  }

  #all(call: Call): Promise<PushTarget[]> {
    return allOf((page) => this.targets.list(call, page));
  }

  async #find(call: Call): Promise<PushTarget> {
    const target = (await this.#all(call)).find((each) => entryNameOf(each) === call.item);
    if (!target) throw Problem.notFound('map entry', call.item);
    return target;
  }
}
