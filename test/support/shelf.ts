import { copyFileSync, mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { decode } from './ffmpeg.js';
import { RtmpClient } from './rtmp-client.js';
import { DEFAULT_VHOST, type Running } from './server.js';

let count = 0;

/** A buffer that takes a whole file, so that RTMP isn't paced. */
export const UNPACED = ['-rtmp_buffer', '2000000000'];

/** An on-demand application of a test's own, with a folder of its own. */
export class Shelf {
  readonly name = `shelf${count++}`;
  readonly path = `${DEFAULT_VHOST}/applications/${this.name}`;

  private constructor(private readonly running: Running) {}

  static async open(running: Running, properties = {}, settings = {}) {
    const shelf = new Shelf(running);
    await running.api.ok('POST', `${DEFAULT_VHOST}/applications`, {
      name: shelf.name,
      streamType: 'default',
      storageDir: shelf.name,
      properties: { hlsSegmentSeconds: 2, ...properties },
      ...settings,
    });
    return shelf;
  }

  get folder() {
    return join(this.running.server.dataFolder, 'vhosts/_defaultVHost_', this.name);
  }

  /** Drops a file into the folder, and returns its place. */
  put(name: string, content: { path: string } | Buffer | string) {
    const place = join(this.folder, name);
    mkdirSync(dirname(place), { recursive: true });
    if (typeof content === 'object' && 'path' in content) copyFileSync(content.path, place);
    else writeFileSync(place, content);
    return place;
  }

  url(path: string, scheme = 'http') {
    return `${scheme}://127.0.0.1:${this.running.server.port}/${this.name}/${path}`;
  }

  async get(path: string, headers = {}) {
    const response = await fetch(this.url(path), { headers });
    const bytes = Buffer.from(await response.arrayBuffer());
    return { status: response.status, headers: response.headers, bytes, text: bytes.toString() };
  }

  /** What ffmpeg decodes over each protocol. */
  async watch(name: string, query = '') {
    const [hls, fmp4, rtmp] = await Promise.all([
      decode(this.url(`${name}/playlist.m3u8${query}`)),
      decode(this.url(`${name}/playlist_sfm4s.m3u8${query}`)),
      decode(this.url(name + query, 'rtmp'), UNPACED),
    ]);
    return { hls, fmp4, rtmp };
  }

  async player(name: string, bufferMs: number, ...playArguments: number[]) {
    const client = await RtmpClient.open(this.running.server.port);
    await client.call('connect', { app: this.name, tcUrl: this.url('', 'rtmp') });
    client.streamId = Number((await client.call('createStream', null)).args[0]);
    client.setBuffer(bufferMs);
    client.command('play', null, name, ...playArguments);
    return client;
  }

  logged(fields: Record<string, unknown>) {
    return this.running.server.logged({ application: this.name, ...fields });
  }
}
