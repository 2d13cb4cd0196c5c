import { Process } from './processes.js';
import { PASSWORD, type Running } from './server.js';

export const SERVER = '/v2/servers/_defaultServer_';
export const VHOST = `${SERVER}/vhosts/_defaultVHost_`;

export async function curl(url: string, ...options: string[]) {
  const output = await new Process('curl', [
    '-sS',
    '--noproxy',
    '*',
    '-w',
    '\n%{http_code}',
    ...options,
    url,
  ]).succeeded();
  const [text, status] = [output.slice(0, -4), Number(output.slice(-3))];
  return { status, body: text.startsWith('{') ? JSON.parse(text) : text };
}

/** Calls as Wowza's PHP library does: by curl, with a digest login, and with `restURI` in a body even for GET. */
export class PlugIn {
  constructor(
    private readonly running: Running,
    private readonly login = `admin:${PASSWORD}`,
  ) {}

  send(method: string, path: string, body = {}) {
    const url = this.running.server.adminUrl + path;
    const headers = ['Accept', 'Content-type'].flatMap((name) => ['-H', `${name}:application/json; charset=utf-8`]);
    const data = JSON.stringify({ restURI: url, ...body });
    return curl(url, '-X', method, '--digest', '-u', this.login, ...headers, '--data-binary', data);
  }

  /** A request that must succeed, and that must be audited exactly if it changed something. */
  async ok(method: string, path: string, body = {}) {
    const latest = async () => (await this.running.api.ok('GET', '/audit?limit=1')).items[0]?.id;
    const before = await latest();
    const { status, body: reply } = await this.send(method, path, body);
    const isChange = method !== 'GET' && !reply.message?.startsWith('Nothing was changed.');
    if (status >= 300 || isChange === (before === (await latest())))
      throw new Error(`${method} ${path} failed or was wrongly audited: ${status} ${JSON.stringify(reply)}`);
    return reply;
  }

  /** Reads a document and sends it back. */
  async echo(path: string) {
    return (await this.ok('PUT', path, await this.ok('GET', path))).message;
  }
}
