import { createHash } from 'node:crypto';
import { connect } from 'node:net';
import { type Clip, isPicture } from './clips.js';
import type { RtmpClient } from './rtmp-client.js';
import { scratchPath } from './scratch.js';
import { freePort, LOOPBACK, Millrace, type Running } from './server.js';
import { until } from './until.js';

/** One API, and nodes that each have a folder of their own. */
export async function startFleet(nodeFlags: Record<string, string[]>) {
  const args = ['api', '--data', scratchPath('api'), '--admin-port', String(await freePort())];
  const control = await new Millrace(args).ready();
  const api = await control.admin();
  const start = async ([name, flags]: [string, string[]]) => {
    const { token } = await api.ok('POST', '/nodes', { name });
    const link = ['--api', control.adminUrl, '--token', token];
    const server = await new Millrace(['media', '--data', scratchPath(name), ...LOOPBACK, ...link, ...flags]).ready();
    await until(`${name} to report`, async () => (await api.ok('GET', `/nodes/${name}`)).health === 'healthy');
    return [name, { server, api }] as const;
  };
  const nodes: Record<string, Running> = Object.fromEntries(await Promise.all(Object.entries(nodeFlags).map(start)));
  return { control, api, nodes };
}

export function errorsOf(...servers: Millrace[]) {
  return servers.flatMap(({ logs }) => logs.filter(({ level }) => level === 'error'));
}

export function picturesOf({ tags }: Clip | RtmpClient) {
  return tags.filter(isPicture).map(({ body }) => createHash('md5').update(body).digest('hex'));
}

export function between({ tags }: Clip, fromMs: number, toMs = Infinity) {
  return tags.filter(({ timestampMs }) => timestampMs >= fromMs && timestampMs < toMs);
}

export async function hashOf(url: string) {
  const response = await fetch(url);
  if (!response.ok) throw new Error(`${url} gave ${response.status}: ${await response.text()}`);
  return createHash('md5')
    .update(Buffer.from(await response.arrayBuffer()))
    .digest('hex');
}

/** On a connection of its own, so that requests in a row go to one worker after another. */
export function getAlone(url: string) {
  const { port, pathname, search } = new URL(url);
  return new Promise<{ status: number; body: Buffer }>((resolve, reject) => {
    const chunks: Buffer[] = [];
    const socket = connect(Number(port), '127.0.0.1').on('error', reject);
    socket.on('data', (data) => chunks.push(data)).write(`GET ${pathname}${search} HTTP/1.0\r\n\r\n`);
    socket.on('end', () => {
      const reply = Buffer.concat(chunks);
      resolve({ status: Number(reply.toString('latin1', 9, 12)), body: reply.subarray(reply.indexOf('\r\n\r\n') + 4) });
    });
  });
}
