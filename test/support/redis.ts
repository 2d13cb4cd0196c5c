import { mkdirSync } from 'node:fs';
import { lastingPort } from './ports.js';
import { Process } from './processes.js';
import { scratchPath } from './scratch.js';
import { until } from './until.js';

/** It keeps nothing on disk, so a restart loses its jobs. */
export async function startRedis(port: number) {
  const folder = scratchPath('redis');
  mkdirSync(folder);
  const redis = new Process('redis-server', [
    '--bind',
    '127.0.0.1',
    '--port',
    String(port),
    '--save',
    '',
    '--dir',
    folder,
  ]);
  await until(
    () => `Redis:\n${redis.stdout}${redis.stderr}`,
    () => redis.stdout.includes('Ready to accept connections'),
  );
  return redis;
}

/** A Redis on loopback that comes back empty. */
export class Redis {
  process: Process;

  private constructor(readonly port: number) {}

  static async start() {
    return new Redis(await lastingPort()).restart();
  }

  get url() {
    return `redis://127.0.0.1:${this.port}`;
  }

  async kill() {
    await this.process?.kill();
  }

  /** On the same port. It is killed first if it runs. */
  async restart() {
    await this.kill();
    this.process = await startRedis(this.port);
    return this;
  }
}
