import { join } from 'node:path';
import { readNodeAddress } from '#libs/contract/fleet';
import { readPortRange } from '#libs/contract/relays';
import { banner, KEY_HINT, streamingLines } from './banner.js';
import type { Flags } from './flags.js';
import { runService } from './service.js';
import { VERSION } from './version.js';

export function runMedia(flags: Flags & { token: string }): Promise<never> {
  return runService<number>({
    name: 'media',
    logLevel: flags.logLevel,
    async create(log) {
      const { MediaNode } = await import('#apps/media/main');
      return new MediaNode({
        version: VERSION,
        dataFolder: flags.data,
        endpoint: { host: flags.host, port: flags.port },
        api: { urls: [flags.api].flat(), token: flags.token },
        workers: flags.workers,
        nodeAddress: readNodeAddress(flags.nodeAddress ?? ''),
        publicAddress: readNodeAddress(flags.publicAddress ?? ''),
        redisUrl: flags.redis,
        rtpPorts: readPortRange(flags.rtpPorts) ?? [0, 0],
        modulesFolder: flags.modules ?? join(flags.data, 'modules'),
        countryDatabase: flags.countryDatabase,
        limits: flags,
        log,
      });
    },
    announce: (port) =>
      banner(`The Millrace ${VERSION} media node is ready.`, [
        ...streamingLines({ host: flags.host, port }),
        ...KEY_HINT,
      ]),
  });
}
