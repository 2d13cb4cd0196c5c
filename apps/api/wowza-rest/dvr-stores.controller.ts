import { Controller } from '@nestjs/common';
import { type DvrStore, ExportDvrInput } from '../dvr/dvr.dto.js';
import { DvrService } from '../dvr/dvr.service.js';
import { Problem } from '../http/problem.js';
import { checked } from '../schema/checked.js';
import { allOf, Asked, type Call } from './call.js';
import { Given } from './given.js';
import { hrefOf, INSTANCE, SERVER_NAME } from './paths.js';
import { type Done, done } from './replies.js';
import { Changes, Reads } from './route.js';

const [LIST, STORE] = [`${INSTANCE}/dvrstores`, `${INSTANCE}/dvrstores/:storeName`];
/** Clients give Unix times in seconds and in milliseconds. This many of the latter had passed by 1973. */
const FIRST_TIME_MS = 1e11;
const LAST_TIME_MS = 1e14;

@Controller()
export class V2DvrStoresController {
  constructor(private readonly dvr: DvrService) {}

  @Reads(LIST, 'recording:read', 'DvrConverterStores', "List an instance's DVR stores")
  async list(@Asked() call: Call): Promise<object> {
    const names = (await this.#storesOf(call)).map(nameOf);
    return {
      serverName: SERVER_NAME,
      dvrconverterstoresummary: names.map((name) => ({ name, location: hrefOf(LIST, call, name) })),
    };
  }

  @Reads(STORE, 'recording:read', 'DvrConverter', 'Show a DVR store')
  async get(@Asked() call: Call): Promise<object> {
    const store = await this.#find(call);
    const { isGrowing, startMs, durationMs } = store;
    const [dvrStoreName, utcStart] = [nameOf(store), Date.parse(store.startedAt)];
    const times = { dvrStartTime: startMs, dvrEndTime: startMs + durationMs, utcStart, utcEnd: utcStart + durationMs };
    return {
      serverName: SERVER_NAME,
      dvrStoreName,
      DvrConverterStore: { dvrStoreName, isLive: isGrowing, duration: durationMs, ...times },
    };
  }

  @Changes('PUT', `${STORE}/actions/convert`, 'recording:write', 'Export a DVR store, or a part of it, to an MP4 file')
  async convert(@Asked() call: Call): Promise<Done> {
    const [store, given] = [await this.#find(call), new Given(call.query)];
    const [endMs, lengthMs] = [timeIn(given, 'dvrConverterEndTime'), given.number('dvrConverterDuration')];
    const startMs = timeIn(given, 'dvrConverterStartTime') ?? (endMs && lengthMs && endMs - lengthMs);
    const input = await checked(ExportDvrInput, {
      startAt: startMs === undefined ? undefined : new Date(startMs).toISOString(),
      durationMs: lengthMs ?? (endMs && endMs - (startMs ?? Date.parse(store.startedAt))),
      path: given.text('dvrConverterOutputFilename') || undefined,
    });
    return given.done(`Conversion to ${(await this.dvr.export(call, store.id, input)).path} started.`);
  }

  @Changes('DELETE', STORE, 'recording:write', 'Delete a DVR store')
  async delete(@Asked() call: Call): Promise<Done> {
    await this.dvr.delete(call, (await this.#find(call)).id);
    return done(`DVR store (${call.item}) deleted.`);
  }

  async #storesOf(call: Call): Promise<DvrStore[]> {
    return (await allOf((page) => this.dvr.list(call, page))).filter(({ instance }) => instance === call.instance);
  }

  async #find(call: Call): Promise<DvrStore> {
    const store = (await this.#storesOf(call)).find((each) => nameOf(each) === call.item);
    if (!store) throw Problem.notFound('DVR store', call.item);
    return store;
  }
}

function nameOf({ stream, number }: DvrStore): string {
  return `${stream}.${number}`;
}

function timeIn(given: Given, name: string): number | undefined {
  const time = given.number(name);
  if (time !== undefined && time > LAST_TIME_MS)
    throw given.invalid(name, 'must be a Unix time, in seconds or milliseconds');
  return time !== undefined && time < FIRST_TIME_MS ? time * 1000 : time;
}
