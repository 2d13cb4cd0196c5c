import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { until } from './processes.js';
import { adminOf, type Contender, millrace, type Server } from './servers.js';

const VHOST = '/api/v1/vhosts/_defaultVHost_';
const LOG_FOLDERS = ['logs', 'vhosts/_defaultVHost_/logs', 'vhosts/_defaultVHost_/logs/live'];
/** Every limit is set, and so is checked and reported, but no load reaches one. */
const ROOM = 50_000;
const accessLog = { isEnabled: true };

/** Millrace as a hosting provider runs it: with all three access logs, usage, every limit of a vhost, and a licence. */
export function hosted(streamType: string): Contender {
  const plain = millrace(streamType);
  return {
    ...plain,
    async prepare(server): Promise<void> {
      await plain.prepare?.(server);
      await switchAllOn(server);
    },
    check: checkRecords,
  };
}

export async function switchAllOn(server: Server): Promise<void> {
  const api = await adminOf(server);
  await api('PATCH', '/api/v1/settings', { accessLog });
  await api('PATCH', VHOST, {
    accessLog,
    connectionLimit: ROOM,
    publisherLimit: ROOM,
    bandwidthLimitBitsPerSecond: 1e12,
    storageLimitBytes: 1e12,
  });
  await api('PATCH', `${VHOST}/applications/live`, { accessLog, connectionLimit: ROOM });
  const licence = { edition: 'monthly', connections: ROOM, streams: ROOM };
  const { key } = (await api('POST', '/api/v1/licence-keys', licence)) as { key: string };
  await api('POST', '/api/v1/licences', { key, vhost: '_defaultVHost_' });
}

async function checkRecords(server: Server): Promise<void> {
  const api = await adminOf(server);
  await until('the usage and access logs of the load', async () => {
    const { items } = (await api('GET', '/api/v1/usage')) as { items: { bytesOut: number }[] };
    return items.some(({ bytesOut }) => bytesOut > 0) && LOG_FOLDERS.every((name) => hasLog(join(server.folder, name)));
  });
}

function hasLog(folder: string): boolean {
  return readdirSync(folder).some((name) => name.includes('.log') && statSync(join(folder, name)).size > 0);
}
