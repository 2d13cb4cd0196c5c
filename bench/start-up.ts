import { setTimeout as sleep } from 'node:timers/promises';
import { switchAllOn } from './hosted.js';
import { BOTH_CORES, memoryOf } from './processes.js';
import { printTable, type Settings, type Target } from './report.js';
import { Runs } from './runs.js';
import {
  adminOf,
  type Contender,
  millrace,
  nodeMediaServer,
  type Place,
  type Server,
  whileServing,
  withPlace,
} from './servers.js';

const QUERY = '{ vhosts { items { name applications { items { name streamType } } } } }';

type Memory = ReturnType<typeof memoryOf>;
type Start = Memory & { readonly readyMs: number };

async function useWholeApi(server: Server): Promise<void> {
  await switchAllOn(server);
  const api = await adminOf(server);
  const { errors } = (await api('POST', '/graphql', { query: QUERY })) as { errors?: unknown };
  if (errors) throw new Error(`GraphQL failed: ${JSON.stringify(errors)}`);
  await api('GET', '/api/v1/openapi.json');
}

/** How soon a server is ready, and the memory of all its processes when it has been idle for a while. It has both cores. */
export async function benchStartUp({ runs, seconds }: Settings): Promise<Target[]> {
  const [first, later, peer] = [
    new Runs<Start>('A first start'),
    new Runs<Start>('A later start'),
    new Runs<Start>(nodeMediaServer.name),
  ];
  const used = new Runs<Memory>('After GraphQL and OpenAPI');
  const idleMemory = ({ pid }: Server): Promise<Memory> => sleep(seconds * 1000).then(() => memoryOf(pid));
  const start = (
    contender: Contender,
    place: Place,
    results: Runs<Start>,
    then?: (server: Server) => Promise<void>,
  ): Promise<void> => {
    const startMs = performance.now();
    return whileServing(contender, place, BOTH_CORES, async (server) => {
      results.add({ readyMs: performance.now() - startMs, ...(await idleMemory(server)) });
      await then?.(server);
    });
  };

  for (let run = 0; run < runs; run++) {
    await withPlace(async (place) => {
      await start(millrace('live'), place, first, async (server) => {
        await useWholeApi(server);
        used.add(await idleMemory(server));
      });
      await start(millrace('live'), place, later);
    });
  }
  await withPlace((place) => start(nodeMediaServer, place, peer));

  const memory = (each: Runs<Memory>): number[] => [each.median('rssMb'), each.median('pssMb')];
  const row = (each: Runs<Start>): (string | number)[] => [each.name, each.median('readyMs'), ...memory(each)];
  printTable(
    ['All processes', 'Ready, ms', 'Idle RSS, MB', 'Idle PSS, MB'],
    [row(first), [used.name, '', ...memory(used)], row(later), row(peer)],
  );
  return [
    ...[first, later].map((each): Target => ({
      name: `${each.name}: ready, ms`,
      measured: each.median('readyMs'),
      relation: 'at most',
      bound: 3000,
    })),
    ...[first, used, later].map((each: Runs<Memory>): Target => ({
      name: `${each.name}: idle RSS, MB`,
      measured: each.median('rssMb'),
      relation: 'under',
      bound: 300,
    })),
  ];
}
