import { ApiClient } from './api-client.js';
import { lastingPort } from './ports.js';
import { Postgres } from './postgres.js';
import { Redis } from './redis.js';
import { scratchPath } from './scratch.js';
import { LOOPBACK, Millrace } from './server.js';
import { until } from './until.js';

/** One `millrace api`, which keeps its port and its folder when it is started again. */
export class ApiProcess {
  readonly dataFolder = scratchPath('api');
  process: Millrace;
  /** Logged in as admin. */
  api: ApiClient;

  constructor(
    readonly port: number,
    private readonly flags: string[],
    private readonly variables: Record<string, string>,
  ) {}

  get url() {
    return `http://127.0.0.1:${this.port}`;
  }

  kill(signal?: NodeJS.Signals) {
    return this.process.kill(signal);
  }

  async start() {
    const args = ['api', '--data', this.dataFolder, '--admin-port', String(this.port), ...this.flags];
    this.process = await new Millrace(args, this.variables).ready();
    await this.untilReady();
    this.api ??= await this.process.admin();
    return this;
  }

  readiness() {
    return new ApiClient(this.url).send('GET', '/readyz');
  }

  untilReady() {
    return until(
      () => `/readyz:\n${this.process.stderr.slice(-3000)}`,
      async () => (await this.readiness()).status === 200,
    );
  }
}

/** API processes on a PostgreSQL and a Redis of their own. */
export class Cluster {
  readonly apis: ApiProcess[] = [];

  private constructor(
    readonly postgres: Postgres,
    readonly redis: Redis,
    readonly databaseUrl: string,
  ) {}

  /** The processes all start at once, on an empty database. */
  static async start({ count = 2, flags = [] as string[], variables = {} } = {}) {
    const [postgres, redis] = await Promise.all([Postgres.start(), Redis.start()]);
    const cluster = new Cluster(postgres, redis, await postgres.createDatabase());
    await Promise.all(Array.from({ length: count }, () => cluster.addApi(flags, variables)));
    return cluster;
  }

  /** Of the first process that runs. */
  get api() {
    return this.apis.find(({ process }) => process.isRunning).api;
  }

  async addApi(flags: string[] = [], variables = {}) {
    const shared = ['--database', this.databaseUrl, '--redis', this.redis.url];
    const added = new ApiProcess(await lastingPort(), [...shared, ...flags], variables);
    this.apis.push(added);
    return added.start();
  }

  /**
   * Enrols a node, starts it with the addresses of `apis`, and waits until every process that runs has its report.
   * It links to the first of them that answers. `settings` go to `POST /nodes`.
   */
  async addNode(name: string, { apis = this.apis, flags = [] as string[], settings = {}, variables = {} } = {}) {
    const { token } = await this.api.ok('POST', '/nodes', { name, ...settings });
    const link = ['--api', apis.map(({ url }) => url).join(), '--token', token];
    const args = ['media', '--data', scratchPath(name), ...LOOPBACK, ...link, ...flags];
    const node = await new Millrace(args, variables).ready();
    await this.untilHealthy(name);
    return node;
  }

  /** Until every process that runs is ready, and says that these nodes are healthy. */
  async untilHealthy(...names: string[]) {
    for (const each of this.apis.filter(({ process }) => process.isRunning)) {
      await each.untilReady();
      for (const name of names) {
        await until(`${name} at ${each.url}`, async () => {
          return (await each.api.rest('GET', `/nodes/${name}`)).body.health === 'healthy';
        });
      }
    }
  }

  async stop() {
    await Promise.all(this.apis.map((each) => each.kill()));
    await Promise.all([this.redis.kill(), this.postgres.stop()]);
  }
}
