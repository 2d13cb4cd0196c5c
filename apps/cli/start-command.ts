import { get } from 'node:http';
import { createServer } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import type { NewSecrets } from '#apps/api/main';
import { prepareFolder } from '#libs/runtime/files';
import { listen } from '#libs/runtime/listen';
import type { Log } from '#libs/runtime/log';
import { randomSecret } from '#libs/runtime/secrets';
import type { ApiReady } from './api-command.js';
import { adminLines, banner, KEY_HINT, reachable, sampleLines, secretLines, streamingLines } from './banner.js';
import { Child } from './child.js';
import { type Flags, variableOf } from './flags.js';
import { runService, type Service } from './service.js';
import { VERSION } from './version.js';

const LINK_WAIT_MS = 5000;

interface Started {
  readonly port: number;
  readonly adminPort: number;
  readonly secrets: NewSecrets;
}

export function runStart(flags: Flags): Promise<never> {
  return runService({
    name: 'start',
    logLevel: flags.logLevel,
    create: (log) => new Supervisor(flags, log),
    announce: ({ port, adminPort, secrets }) =>
      banner(`Millrace ${VERSION} is ready.`, [
        ...streamingLines({ host: flags.host, port }, secrets.publishKey),
        ...sampleLines({ host: flags.host, port }, flags.data),
        ...adminLines({ host: flags.adminHost, port: adminPort }),
        ...(secrets.publishKey === undefined ? KEY_HINT : []),
        ...secretLines(secrets),
      ]),
  });
}

/** Runs the API and one media node as separate processes, joined by the same link that a remote node uses. */
class Supervisor implements Service<Started> {
  private children: Child<unknown>[] = [];
  private unprintedSecrets: NewSecrets = {};

  constructor(
    private readonly flags: Flags,
    private readonly log: Log,
  ) {}

  async start(): Promise<Started> {
    await prepareFolder(this.flags.data);
    const ports = await claimPorts(this.flags);
    const api = `http://${reachable({ host: this.flags.adminHost, port: ports.adminPort })}`;
    const settings = Object.entries({ ...this.flags, ...ports, api, token: randomSecret(32) });
    const variables = {
      ...process.env,
      ...Object.fromEntries(settings.map(([name, value]) => [variableOf(name), String(value)])),
    };

    const control = new Child<ApiReady>('api', variables, this.log);
    const media = new Child<number>(
      'media',
      { ...variables, MILLRACE_ADMIN_PASSWORD: '', MILLRACE_PUBLISH_KEY: '', MILLRACE_DATABASE: '', PGPASSWORD: '' },
      this.log,
    );
    this.children = [media, control];
    await Promise.all([control.start().then(({ secrets }) => (this.unprintedSecrets = secrets)), media.start()]);
    await untilLinked(api);
    const secrets = this.unprintedSecrets;
    this.unprintedSecrets = {};
    return { ...ports, secrets };
  }

  async stop(): Promise<void> {
    await Promise.all(this.children.map((child) => child.stop()));
    const lines = secretLines(this.unprintedSecrets);
    if (lines.length > 0) process.stdout.write(banner('Millrace made its database before it stopped.', lines.slice(1)));
  }
}

/** Fails before anything has started if a port can't be had, and turns port 0 into one that outlasts a restart. */
async function claimPorts(flags: Flags): Promise<{ port: number; adminPort: number }> {
  const servers = [createServer((socket) => socket.destroy()), createServer((socket) => socket.destroy())] as const;
  try {
    return {
      port: await listen(servers[0], { host: flags.host, port: flags.port }, '--'),
      adminPort: await listen(servers[1], { host: flags.adminHost, port: flags.adminPort }, '--admin-'),
    };
  } finally {
    await Promise.all(servers.map((server) => new Promise((resolve) => server.close(resolve))));
  }
}

/** A node with a stored snapshot serves before it has reached the API. If it never does, it says why in the log. */
async function untilLinked(api: string): Promise<void> {
  const isReady = (): Promise<boolean> =>
    new Promise((resolve) => {
      get(`${api}/readyz`, { agent: false }, (reply) => resolve(reply.resume().statusCode === 200)).on('error', () =>
        resolve(false),
      );
    });
  const deadlineMs = performance.now() + LINK_WAIT_MS;
  while (!(await isReady()) && performance.now() < deadlineMs) await sleep(20);
}
