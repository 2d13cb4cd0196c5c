import { mkdirSync } from 'node:fs';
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
