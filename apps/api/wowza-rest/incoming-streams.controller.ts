import { Controller } from '@nestjs/common';
import { checkPermission } from '../access/principal.js';
import { streamNameOf } from '../applications/stream-names.js';
import { Problem } from '../http/problem.js';
import { LiveService } from '../live/live.service.js';
import { RecordersService } from '../recorders/recorders.service.js';
import { groupBy } from '../schema/group-by.js';
import type { Source } from '../sources/source.dto.js';
import { SourcesService } from '../sources/sources.service.js';
import { allOf, Asked, type Call } from './call.js';
import { APPLICATION, INSTANCE, SERVER_NAME } from './paths.js';
import { type Done, done } from './replies.js';
import { Changes, Reads } from './route.js';

const STREAM = `${INSTANCE}/incomingstreams/:stream`;

interface IncomingStream {
  readonly applicationInstance: string;
  readonly name: string;
  readonly sourceIp: string;
  readonly isConnected: boolean;
  readonly isRecordingSet: boolean;
  readonly isStreamManagerStream: boolean;
}

@Controller()
export class V2IncomingStreamsController {
  constructor(
    private readonly live: LiveService,
    private readonly sources: SourcesService,
    private readonly recorders: RecordersService,
  ) {}

  @Reads(`${APPLICATION}/instances`, 'stream:read', 'Instances', "List an application's instances, with their streams")
  async instances(@Asked() call: Call): Promise<object> {
    const byInstance = groupBy(await this.#streamsOf(call), (stream) => stream.applicationInstance);
    return {
      serverName: SERVER_NAME,
      instanceList: [...byInstance].map(([name, incomingStreams]) => ({ name, incomingStreams })),
    };
  }

  @Reads(INSTANCE, 'stream:read', 'Instance', "List an instance's streams")
  async instance(@Asked() call: Call): Promise<object> {
    const incomingStreams = (await this.#streamsOf(call)).filter((each) => each.applicationInstance === call.instance);
    return { serverName: SERVER_NAME, name: call.instance, incomingStreams };
  }

  @Reads(STREAM, 'stream:read', 'IncomingStream', 'Show whether a stream is connected')
  async get(@Asked() call: Call): Promise<object> {
    const found = (await this.#streamsOf(call)).find(
      ({ applicationInstance, name }) => applicationInstance === call.instance && name === streamNameOf(call.item),
    );
    if (!found) throw Problem.notFound('stream', call.item);
    return { serverName: SERVER_NAME, ...found };
  }

  @Changes(
    'PUT',
    `${STREAM}/actions/disconnectStream`,
    'stream:write',
    "Stop a stream's source, or cut off its encoder",
  )
  async disconnect(@Asked() call: Call): Promise<Done> {
    const { caller, vhost, application, instance, item } = call;
    const source = await this.#sourceOf(call);
    if (source && isActive(source)) {
      checkPermission(caller, 'relay:write');
      await this.sources.stop(call, source.id);
    } else {
      const scope = { vhost, application, instance, stream: streamNameOf(item) };
      const connections = await allOf((page) => this.live.connections(caller, { ...scope, ...page }));
      const publishers = connections.filter(({ role }) => role === 'publisher');
      if (publishers.length === 0) throw Problem.notFound('connected stream', item);
      for (const { id } of publishers) await this.live.disconnect(caller, id);
    }
    return done(`Stream (${item}) disconnected.`);
  }

  @Changes('PUT', `${STREAM}/actions/resetStream`, 'relay:write', "Connect a stream's source anew")
  async reset(@Asked() call: Call): Promise<Done> {
    const source = await this.#sourceOf(call);
    if (!source || !isActive(source)) throw Problem.notFound('connected stream file or source', call.item);
    await this.sources.reset(call, source.id);
    return done(`Stream (${call.item}) reset.`);
  }

  #sourceOf(call: Call): Promise<Source | undefined> {
    return this.sources.named(call, { instance: call.instance, stream: streamNameOf(call.item) });
  }

  /** With the sources that are trying to connect, which is what monitors look for. */
  async #streamsOf(call: Call): Promise<IncomingStream[]> {
    const { caller, vhost, application } = call;
    const keyOf = (instance: string, name: string): string => `${instance}/${name}`;
    const may = (permission: 'relay:read' | 'recording:read'): boolean => caller.permissions.includes(permission);
    const streams = await allOf((page) => this.live.streams(caller, { vhost, application, ...page }));
    const sources = may('relay:read') ? await allOf((page) => this.sources.list(call, page)) : [];
    const recorders = may('recording:read') ? await allOf((page) => this.recorders.list(call, page)) : [];
    const recorded = new Set(recorders.map(({ instance, stream }) => keyOf(instance, stream)));

    const found = new Map<string, IncomingStream>();
    const add = (applicationInstance: string, name: string, facts: Partial<IncomingStream>): void => {
      const key = keyOf(applicationInstance, name);
      const usual = {
        sourceIp: '',
        isConnected: false,
        isRecordingSet: recorded.has(key),
        isStreamManagerStream: false,
      };
      found.set(key, { applicationInstance, name, ...usual, ...found.get(key), ...facts });
    };
    for (const { instance, name, isPublishing, origin, publisherAddress } of streams) {
      if (isPublishing) add(instance, name, { isConnected: true, sourceIp: origin ?? publisherAddress ?? '' });
    }
    for (const { instance, stream, url } of sources.filter(isActive)) {
      add(instance, stream, { sourceIp: url ?? '', isStreamManagerStream: true });
    }
    return [...found.values()];
  }
}

function isActive({ isStarted, state }: Source): boolean {
  return isStarted || !['idle', 'offline'].includes(state);
}
