import type { NewSecrets } from '#apps/api/main';
import { PUBLISH_KEY, PUBLISH_KEY_RULE } from '#libs/contract/names';
import { StartupError } from '#libs/runtime/startup-error';
import { adminLines, banner, secretLines } from './banner.js';
import type { Flags } from './flags.js';
import { isSupervised, runService } from './service.js';
import { VERSION } from './version.js';

export interface ApiReady {
  readonly port: number;
  readonly secrets: NewSecrets;
}

export function runApi(flags: Flags): Promise<never> {
  return runService<ApiReady>({
    name: 'api',
    logLevel: flags.logLevel,
    async create(log) {
      const secrets = givenSecrets();
      const { ControlPlane } = await import('#apps/api/main');
      return new ControlPlane({
        ...secrets,
        version: VERSION,
        dataFolder: flags.data,
        databaseUrl: flags.database,
        // The embedded database has one process, so a Redis is then only for a node's jobs.
        redisUrl: flags.database && flags.redis,
        endpoint: { host: flags.adminHost, port: flags.adminPort },
        wowzaRestPort: flags.wowzaRestPort,
        requiresTls: flags.adminTls === 'required',
        localNodeToken: flags.token,
        awaitsLocalNode: isSupervised,
        limits: flags,
        log,
      });
    },
    announce: ({ port, secrets }) =>
      banner(`The Millrace ${VERSION} API is ready.`, [
        ...adminLines({ host: flags.adminHost, port }),
        ...secretLines(secrets),
      ]),
  });
}

/** Variables only, because other users of the machine can read a process's flags. */
export function givenSecrets(): { adminPassword: string | undefined; publishKey: string | undefined } {
  const { MILLRACE_ADMIN_PASSWORD: adminPassword, MILLRACE_PUBLISH_KEY: publishKey } = process.env;
  if (publishKey !== undefined && !PUBLISH_KEY.test(publishKey)) {
    throw new StartupError(`Cannot use MILLRACE_PUBLISH_KEY: it must be ${PUBLISH_KEY_RULE}`);
  }
  if (adminPassword !== undefined && !/^\P{Cc}{1,1024}$/u.test(adminPassword)) {
    throw new StartupError('Cannot use MILLRACE_ADMIN_PASSWORD: it must be one line of at most 1024 characters.');
  }
  return { adminPassword, publishKey };
}
