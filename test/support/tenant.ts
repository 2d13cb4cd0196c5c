import { clip } from './clips.js';
import { RtmpClient } from './rtmp-client.js';
import { freePort, KEY, type Running } from './server.js';

let count = 0;

/** A vhost of a test's own, with the application `live`. It has its own port, so that any client can reach it. */
export class Tenant {
  readonly name = `tenant${count++}`;
  readonly path = `/vhosts/${this.name}`;
  port: number;

  private constructor(private readonly running: Running) {}

  static async open(running: Running, settings = {}, application = {}) {
    const tenant = new Tenant(running);
    tenant.port = await freePort();
    await running.api.ok('POST', '/vhosts', {
      name: tenant.name,
      hostPorts: [{ address: '127.0.0.1', port: tenant.port }],
      ...settings,
    });
    await running.api.ok('POST', `${tenant.path}/applications`, {
      name: 'live',
      streamType: 'live',
      publishKey: KEY,
      ...application,
    });
    return tenant;
  }

  login(role = 'tenant') {
    return this.running.api.as(`${this.name}-${role}`, role, this.name);
  }

  url(path: string, scheme = 'http') {
    return `${scheme}://127.0.0.1:${this.port}/live/${path}`;
  }

  /** The client, and the status that answered it. */
  async ask(verb: 'publish' | 'play', name = 'cam') {
    const client = await RtmpClient.ask(verb, this.port, 'live', verb === 'publish' ? `${name}?key=${KEY}` : name);
    await client.call('getStreamLength', null);
    return { client, ...client.statuses.at(-1) };
  }

  /** Publishes the clip, and stays connected. */
  async publish(name = 'cam') {
    const { client } = await this.ask('publish', name);
    client.send((await clip()).tags);
    await client.settle();
    return client;
  }

  async events(type: string) {
    return (await this.running.api.ok('GET', `/events?vhost=${this.name}&type=${type}`)).items;
  }

  async license(terms: object) {
    const { key } = await this.running.api.ok('POST', '/licence-keys', terms);
    return { fullKey: key, ...(await this.running.api.ok('POST', '/licences', { key, vhost: this.name })) };
  }
}
