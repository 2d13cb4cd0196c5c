import { randomInt } from 'node:crypto';
import { createServer } from 'node:net';

const given = new Set<number>();

/**
 * A free port for a server that is killed and comes back. It is below those that the system hands out, so no other
 * test's socket takes it meanwhile, and each of Vitest's workers has a range of its own.
 */
export async function lastingPort() {
  for (;;) {
    const port = 12_000 + (Number(process.env.VITEST_POOL_ID ?? 0) % 4) * 5000 + randomInt(5000);
    if (given.has(port)) continue;
    given.add(port);
    const server = createServer();
    const isFree = await new Promise((resolve) => {
      server.on('error', () => resolve(false)).listen(port, '127.0.0.1', () => server.close(() => resolve(true)));
    });
    if (isFree) return port;
  }
}
