import { type ConnectionOptions, createPostgresBackend, setDefaultBackendFactory } from 'bullmq';

/** The one place where the two queues differ. */
export async function connect(
  redisUrl: string | undefined,
  onTrouble: (error: Error) => void,
): Promise<ConnectionOptions> {
  if (redisUrl === undefined) {
    const { openPglitePool } = await import('./pglite-pool.js');
    setDefaultBackendFactory(createPostgresBackend);
    return openPglitePool();
  }
  const { Redis } = await import('ioredis');
  // Commands wait for as long as Redis is away.
  return new Redis(redisUrl, { maxRetriesPerRequest: null }).on('error', onTrouble);
}
