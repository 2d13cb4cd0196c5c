import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import type { FlvTag } from '#libs/formats/flv/tag';
import { RtmpClient } from './rtmp-client.js';
import { DEFAULT_VHOST, KEY, type Running } from './server.js';
import { until } from './until.js';

let count = 0;

/** An application of a test's own that keeps streams on disk, in a folder of its own. */
export class Studio {
  readonly name = `studio${count++}`;
  readonly path = `${DEFAULT_VHOST}/applications/${this.name}`;

  private constructor(private readonly running: Running) {}

  static async open(running: Running, streamType = 'live-record', settings = {}, properties = {}) {
    const studio = new Studio(running);
    await running.api.ok('POST', `${DEFAULT_VHOST}/applications`, {
      name: studio.name,
      streamType,
      publishKey: KEY,
      storageDir: `content/${studio.name}`,
      recording: { makesPoster: false },
      properties: { reconnectGraceSeconds: 0, ...properties },
      ...settings,
    });
    return studio;
  }

  place(path = '') {
    return join(this.running.server.dataFolder, 'vhosts/_defaultVHost_/content', this.name, path);
  }

  get files() {
    return existsSync(this.place()) ? readdirSync(this.place()).sort() : [];
  }

  url(path: string, scheme = 'http') {
    return `${scheme}://127.0.0.1:${this.running.server.port}/${this.name}/${path}`;
  }

  async publisher(name = 'mp4:cam', mode = 'live') {
    const client = await RtmpClient.open(this.running.server.port);
    await client.call('connect', { app: this.name, tcUrl: this.url('', 'rtmp') });
    client.streamId = Number((await client.call('createStream', null)).args[0]);
    client.command('publish', null, `${name}?key=${KEY}`, mode);
    await client.status('NetStream.Publish.Start');
    return client;
  }

  /** Sends all of it at once, and stays connected. */
  async send(tags: FlvTag[], name?: string, mode?: string) {
    const client = await this.publisher(name, mode);
    client.send(tags);
    await client.settle();
    return client;
  }

  async publish(tags: FlvTag[], name?: string, mode?: string) {
    await this.finish(await this.send(tags, name, mode));
  }

  /** Leaves as an encoder does that has finished. */
  async finish(publisher: RtmpClient) {
    publisher.command('deleteStream', null, publisher.streamId);
    await publisher.close();
  }

  /** The oldest first. */
  async recordings() {
    return (
      await this.running.api.ok('GET', `/recordings?vhost=_defaultVHost_&application=${this.name}&limit=500`)
    ).items.reverse();
  }

  async events(type: string) {
    const { items } = await this.running.api.ok('GET', `/events?type=${type}&limit=500`);
    return items.filter(({ application }) => application === this.name);
  }

  /** The catalogue, once that many recordings have been finished and every job is over. */
  async finished(times = 1) {
    let items = [];
    const isSettled = ({ state, jobs }) => state === 'finished' && jobs.every((job) => /done|skipped/.test(job.state));
    await until(
      () => `${times} finished recordings among ${JSON.stringify(items)}`,
      async () => {
        const isAnnounced = (await this.events('recording.finished')).length >= times;
        return (items = await this.recordings()).every(isSettled) && isAnnounced;
      },
    );
    return items;
  }
}
