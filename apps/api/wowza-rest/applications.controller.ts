import { Controller } from '@nestjs/common';
import { type Application, CreateApplicationInput, UpdateApplicationInput } from '../applications/application.dto.js';
import { ApplicationsService } from '../applications/applications.service.js';
import { Problem } from '../http/problem.js';
import { checked } from '../schema/checked.js';
import type { StreamType } from '../stream-types/stream-type.dto.js';
import { StreamTypesService } from '../stream-types/stream-types.service.js';
import { advancedConfigOf, readAdvancedConfig } from './advanced-config.js';
import { applicationConfigOf, appTypeOf, readApplicationConfig } from './application-config.js';
import { allOf, Asked, type Call } from './call.js';
import { changesIn, Given } from './given.js';
import { APPLICATION, hrefOf, SERVER_NAME, VHOST } from './paths.js';
import { type Done, done } from './replies.js';
import { Changes, Reads } from './route.js';

const WRITE = 'application:write';

@Controller()
export class V2ApplicationsController {
  constructor(
    private readonly applications: ApplicationsService,
    private readonly types: StreamTypesService,
  ) {}

  @Reads(`${VHOST}/applications`, 'application:read', 'Applications', "List a vhost's applications")
  async list(@Asked() call: Call): Promise<object> {
    const all = await allOf((page) => this.applications.list(call.caller, call.vhost, page));
    const types = new Map((await allOf((page) => this.types.list(page))).map((type) => [type.name, type]));
    const applications = all.map((application) => {
      const type = types.get(application.streamType);
      return {
        id: application.name,
        href: hrefOf(`${VHOST}/applications`, call, application.name),
        appType: type && appTypeOf(application, type),
        dvrEnabled: application.dvr !== null,
        drmEnabled: application.encryption !== null,
        transcoderEnabled: application.transcoder !== null,
        streamTargetsEnabled: type?.isLive,
      };
    });
    return { serverName: SERVER_NAME, applications };
  }

  @Changes('POST', `${VHOST}/applications`, WRITE, 'Create the application that the body names')
  add(@Asked() call: Call): Promise<Done> {
    return this.create(call);
  }

  @Changes('POST', APPLICATION, WRITE, 'Create an application')
  async create(@Asked() { caller, vhost, application, body }: Call): Promise<Done> {
    const given = new Given(body, { name: application });
    const name = application || (given.text('name') ?? given.required('name'));
    const input = { name, ...(await readApplicationConfig(given, undefined, this.typeNamed)) };
    await this.applications.create(caller, vhost, await checked(CreateApplicationInput, input));
    return given.done(`Application (${name}) created successfully.`);
  }

  @Reads(APPLICATION, 'application:read', 'Application', 'Show an application')
  async get(@Asked() call: Call): Promise<object> {
    return this.#documentOf(await this.#find(call));
  }

  @Changes('PUT', APPLICATION, WRITE, 'Change an application')
  async update(@Asked() call: Call): Promise<Done> {
    const present = await this.#find(call);
    const given = new Given(call.body, await this.#documentOf(present));
    return this.#change(call, given, await readApplicationConfig(given, present, this.typeNamed));
  }

  @Changes('DELETE', APPLICATION, WRITE, 'Delete an application')
  async delete(@Asked() { caller, vhost, application }: Call): Promise<Done> {
    await this.applications.delete(caller, vhost, application);
    return done(`Application (${application}) deleted.`);
  }

  @Reads(`${APPLICATION}/adv`, 'application:read', 'ApplicationAdv', "Show an application's properties and modules")
  async getAdvanced(@Asked() call: Call): Promise<object> {
    return advancedConfigOf(await this.#find(call));
  }

  @Changes('PUT', `${APPLICATION}/adv`, WRITE, "Change an application's properties")
  async updateAdvanced(@Asked() call: Call): Promise<Done> {
    const given = new Given(call.body);
    return this.#change(call, given, readAdvancedConfig(given, await this.#find(call)));
  }

  @Changes('POST', `${APPLICATION}/adv`, WRITE, "Change an application's properties, as by PUT", 200)
  postAdvanced(@Asked() call: Call): Promise<Done> {
    return this.updateAdvanced(call);
  }

  @Changes('PUT', `${APPLICATION}/actions/restart`, WRITE, "End an application's connections, by a stop and a start")
  async restart(@Asked() call: Call): Promise<Done> {
    const { caller, vhost, application } = call;
    const { isRunning, stopReason, version } = await this.#find(call);
    // Plug-ins restart after every change, and that must not undo the operator's stop.
    if (!isRunning) throw new Problem(409, `The application is stopped, and stays so. ${stopReason ?? ''}`.trim());
    await this.applications.update(caller, vhost, application, { isRunning: false }, version);
    await this.applications.update(caller, vhost, application, { isRunning: true });
    return done(`Application (${application}) restarted.`);
  }

  #find({ caller, vhost, application }: Call): Promise<Application> {
    return this.applications.get(caller, vhost, application);
  }

  async #documentOf(application: Application): Promise<object> {
    return applicationConfigOf(application, await this.types.get(application.streamType));
  }

  async #change({ caller, vhost, application }: Call, given: Given, input: object): Promise<Done> {
    const changes = changesIn(input);
    if (changes)
      await this.applications.update(caller, vhost, application, await checked(UpdateApplicationInput, changes));
    return given.done(changes ? 'Saved.' : 'Nothing was changed.');
  }

  private readonly typeNamed = (name: string): Promise<StreamType> =>
    this.types.get(name).catch((error: unknown) => {
      const isUnknown = error instanceof Problem && error.status === 404;
      throw isUnknown ? Problem.invalid('streamConfig.streamType', 'must be the name of a stream type') : error;
    });
}
