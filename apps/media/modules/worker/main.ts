import { parentPort, workerData } from 'node:worker_threads';
import { createJiti } from 'jiti';
import { builtFile } from '#libs/runtime/built';
import type { Application, Module } from '#libs/sdk/index';
import type { FromModule, ThreadData, ToModule } from '../messages.js';
import { Contexts } from './contexts.js';

// The thread that one module runs in.

const { path, begun } = workerData as ThreadData;
const post = (message: FromModule): void => void parentPort?.postMessage(message);
const contexts = new Contexts(post);
const applications = new Map<number, { context: Application; started: Promise<unknown> }>();
const server = {
  log: contexts.logger(),
  applications: (): Application[] => [...applications.values()].map(({ context }) => context),
};
let serverStarted: Promise<unknown> = Promise.resolve();

function describe(error: unknown): string {
  return error instanceof Error ? (error.stack ?? error.message) : String(error);
}

/** What the work gives may be something that can't be sent, which is then its failure. */
async function answer(type: 'loaded' | 'result', id: number, work: Promise<unknown>): Promise<void> {
  try {
    post({ type, id, outcome: { value: await work } });
  } catch (error) {
    post({ type, id, outcome: { failure: describe(error) } });
  }
}

async function load(): Promise<Module> {
  const alias = { 'millrace/sdk': builtFile('libs/sdk/index.js') };
  const { default: module } = await createJiti(import.meta.url, {
    alias,
    fsCache: false,
    interopDefault: false,
  }).import<{
    default?: unknown;
  }>(path);
  if (typeof module !== 'object' || module === null)
    throw new Error('Its default export must be what defineModule gives.');
  return module;
}

/** With those that it has from a class. */
function membersOf(object: object | null): string[] {
  if (object === null || object === Object.prototype) return [];
  return [...Object.getOwnPropertyNames(object), ...membersOf(Object.getPrototypeOf(object) as object | null)];
}

function factsOf(module: Module): unknown {
  const { description, isForTenants, properties = {}, methods = {}, httpProviders = [] } = module;
  return {
    description,
    isForTenants,
    properties: Object.entries(properties).map(([name, definition]) => ({ ...definition, name })),
    hooks: membersOf(module).filter(
      (name) => /^(on|resolveMediaList$)/i.test(name) && typeof Reflect.get(module, name) === 'function',
    ),
    methods: Object.keys(methods),
    filters: httpProviders.map(({ filters }) => filters),
  };
}

/** A hook waits for `onServerStart` and `onAppStart`, so that it finds what they have set up. */
function call(module: Module, { target, seat, args }: Extract<ToModule, { type: 'call' }>): Promise<unknown> {
  const hook = 'hook' in target ? target.hook : undefined;
  const [owner, name] =
    'hook' in target
      ? [module, target.hook]
      : 'method' in target
        ? [module.methods, target.method]
        : [module.httpProviders?.[target.provider], 'handle'];
  const known = seat && applications.get(seat.id);
  const context = known?.context ?? (seat && contexts.application(seat));
  const handlers = owner as Partial<Record<string, (...given: unknown[]) => unknown>> | undefined;
  const more = 'method' in target && seat ? [contexts.methodCall(seat, name, args)] : [];
  const work = (known?.started ?? serverStarted).then(() => handlers?.[name]?.(...args, context ?? server, ...more));

  const settled = work.catch(() => undefined);
  if (hook === 'onServerStart') serverStarted = settled;
  if (hook === 'onAppStart' && seat && context) applications.set(seat.id, { context, started: settled });
  if (hook === 'onAppStop' && seat) applications.delete(seat.id);
  return work;
}

// A stray error in a timer belongs to no request, and is no reason to lose what the module has running.
process.on('uncaughtException', (error) => server.log.error(describe(error)));

const loading = load();
await answer('loaded', 0, loading.then(factsOf));
const loaded = await loading.catch(() => undefined);
parentPort?.on('message', (message: ToModule) => {
  if (message.type === 'ping') return post({ type: 'pong' });
  if (message.type === 'done') return contexts.settle(message.id, message.outcome);
  Atomics.store(begun, 0, message.id);
  if (loaded) void answer('result', message.id, call(loaded, message));
});
