import { Postgres } from './postgres.js';
import { Redis } from './redis.js';

/** Vitest's project `postgres` runs the API's test files again with this set. */
export const isOnPostgres = process.env.TEST_DATABASE === 'postgres';

let servers: Promise<[Postgres, Redis]> | undefined;
const byFolder = new Map<string, Promise<Record<string, string>>>();

/** The variables that give the API of this data folder its database: none for the embedded one. */
export function backendOf(dataFolder: string) {
  const create = async () => {
    if (!isOnPostgres) return {};
    const [postgres, redis] = await (servers ??= Promise.all([Postgres.start(), Redis.start()]));
    return { MILLRACE_DATABASE: await postgres.createDatabase(), MILLRACE_REDIS: redis.url };
  };
  if (!byFolder.has(dataFolder)) byFolder.set(dataFolder, create());
  return byFolder.get(dataFolder);
}
