import { once } from 'node:events';
import { createServer } from 'node:net';
import { resolve } from 'node:path';
import { afterAll, beforeAll } from 'vitest';
import { ApiClient } from './api-client.js';
import { backendOf } from './backend.js';
import { Process, processTable } from './processes.js';
import { scratchPath } from './scratch.js';
import { hasFields, until } from './until.js';

export const PASSWORD = 'a password for tests';
export const KEY = 'key-for-tests';
export const DEFAULT_VHOST = '/vhosts/_defaultVHost_';
export const LOOPBACK = ['--host', '127.0.0.1', '--port', '0'];
export const ROOT = resolve(import.meta.dirname, '../..');

/** The `millrace` command as built, with nothing from the caller's own MILLRACE_ variables. */
export class Millrace extends Process {
  private readonly lines = [];
  private parsedTo = 0;

  constructor(args: string[], variables: Record<string, string> = {}, path = resolve(ROOT, 'dist/apps/cli/main.js')) {
    const inherited = Object.entries(process.env).filter(([name]) => !name.startsWith('MILLRACE_'));
    const env = {
      ...Object.fromEntries(inherited),
      MILLRACE_ADMIN_PASSWORD: PASSWORD,
      MILLRACE_PUBLISH_KEY: KEY,
      MILLRACE_WORKERS: process.env.TEST_WORKERS,
    };
    super(path, args, { env: { ...env, ...variables } });
  }

  async ready() {
    await until(
      () => `the banner:\n${this.stderr}`,
      () => {
        if (!this.isRunning) throw new Error(`millrace ended:\n${this.stderr}`);
        return this.stdout.includes('is ready') && this.stdout.endsWith('\n\n');
      },
    );
    return this;
  }

  get port() {
    return Number(/rtmp:\/\/127\.0\.0\.1:(\d+)/.exec(this.stdout)![1]);
  }

  get dataFolder() {
    const { spawnargs } = this.child;
    return spawnargs[spawnargs.lastIndexOf('--data') + 1];
  }

  get adminUrl() {
    return /Admin +(\S+)/.exec(this.stdout)![1];
  }

  get logs() {
    const end = this.stderr.lastIndexOf('\n') + 1;
    for (const line of this.stderr.slice(this.parsedTo, end).split('\n'))
      if (line.startsWith('{')) this.lines.push(JSON.parse(line));
    this.parsedTo = end;
    return [...this.lines];
  }

  /** Waits for the `count`th log line that has all of these fields, and returns it. */
  logged(fields: Record<string, unknown>, count = 1) {
    return until(
      () => `a log line with ${Object.entries(fields).join(' ')} in:\n${this.stderr.slice(-4000)}`,
      () => this.logs.filter((line) => hasFields(line, fields))[count - 1],
    );
  }

  /** One of the processes that `millrace start` runs. */
  childProcess(command: 'api' | 'media') {
    return processTable().find(({ parent, args }) => parent === this.child.pid && args.at(-1) === command);
  }

  admin() {
    return ApiClient.login(this.adminUrl, 'admin', PASSWORD);
  }
}

export async function startServer(flags: string[] = [], data = scratchPath('data'), variables = {}) {
  const args = ['start', '--data', data, ...LOOPBACK, '--admin-port', '0', ...flags];
  return new Millrace(args, { ...(await backendOf(data)), ...variables }).ready();
}

export interface Running {
  server: Millrace;
  api: ApiClient;
}

/** One server for a test file. The file fails if the server logged an error of its own, or had to restart a process. */
export function useServer(flags: string[] = [], expectedErrors = /^$/) {
  const running = {} as Running;
  beforeAll(async () => {
    running.server = await startServer(flags);
    running.api = await running.server.admin();
  });
  afterAll(async () => {
    if (!running.server) return;
    await running.server.kill('SIGTERM');
    const errors = running.server.logs.filter((line) => line.level === 'error' && !expectedErrors.test(line.msg));
    if (errors.length > 0)
      throw new Error(`The server logged errors:\n${JSON.stringify(errors)}\n${running.server.stderr.slice(-3000)}`);
  });
  return running;
}

export async function occupyPort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  return {
    port: (server.address() as { port: number }).port,
    release: () => new Promise((done) => server.close(done)),
  };
}

export async function freePort() {
  const { port, release } = await occupyPort();
  await release();
  return port;
}
