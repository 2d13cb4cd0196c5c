import { join } from 'node:path';
import type { FlvTag } from '#libs/formats/flv/tag';
import { decode, type Decoded, ffmpeg, framesOf, startDecoder, words } from './ffmpeg.js';
import { fetchPlaylist } from './playlist.js';
import { RelayHandle } from './relay-handle.js';
import { RtmpClient } from './rtmp-client.js';
import { DEFAULT_VHOST, KEY, type Running } from './server.js';
import { until } from './until.js';

let count = 0;

/**
 * An application of a test's own, with the stream `cam` in it. Its viewers wait for an encoder until the test ends
 * the stream, and its playlist is long, so that no result depends on how fast the machine is.
 */
export class Stage {
  readonly name = `stage${count++}`;
  readonly path = `${DEFAULT_VHOST}/applications/${this.name}`;
  readonly scope = `vhost=_defaultVHost_&application=${this.name}`;
  stream = 'cam';
  private viewers = 0;

  private constructor(private readonly running: Running) {}

  static async open(running: Running, properties = {}, streamType = 'live', settings = {}) {
    const stage = new Stage(running);
    await running.api.ok('POST', `${DEFAULT_VHOST}/applications`, {
      name: stage.name,
      streamType,
      publishKey: KEY,
      properties: { reconnectGraceSeconds: 600, hlsPlaylistSegments: 30, ...properties },
      ...settings,
    });
    return stage;
  }

  get urls() {
    const base = `127.0.0.1:${this.running.server.port}/${this.name}/${this.stream}`;
    return {
      publish: `rtmp://${base}?key=${KEY}`,
      rtmp: `rtmp://${base}`,
      rtsp: `rtsp://${base}`,
      flv: `http://${base}.flv`,
      hls: `http://${base}/playlist.m3u8`,
      dash: `http://${base}/manifest.mpd`,
      smooth: `http://${base}/Manifest`,
      hds: `http://${base}/manifest.f4m`,
      chunklist: `http://${base}/chunklist.m3u8`,
    };
  }

  logged(fields: Record<string, unknown>, times = 1) {
    return this.running.server.logged({ application: this.name, ...fields }, times);
  }

  async publisher(name = this.stream) {
    const client = await RtmpClient.ask('publish', this.running.server.port, this.name, `${name}?key=${KEY}`);
    await client.status('NetStream.Publish.Start');
    return client;
  }

  async player(name = this.stream) {
    const client = await RtmpClient.ask('play', this.running.server.port, this.name, name);
    await client.status('NetStream.Play.Start');
    this.viewers++;
    return client;
  }

  /** Waits until a viewer that was just started has been admitted. */
  async joined<T>(viewer: T) {
    await this.logged({ msg: 'A viewer joined.', protocol: /rtmp|flv/ }, ++this.viewers);
    return viewer;
  }

  /** Publishes with ffmpeg, faster than life. */
  publish(path: string, outputOptions: string[] = []) {
    return ffmpeg(words`-readrate 10 -i ${path} -c copy ${outputOptions} -f flv ${this.urls.publish}`).succeeded();
  }

  /** Publishes from test code. */
  async publishTags(tags: FlvTag[], prepare?: (client: RtmpClient) => void) {
    const client = await this.publisher();
    prepare?.(client);
    client.send(tags);
    await client.settle();
    await client.close();
  }

  /** Ends the stream now, as the end of the grace period would. */
  async end() {
    await this.running.api.ok('PATCH', this.path, { properties: { reconnectGraceSeconds: 0 } });
    await this.publishTags([]);
  }

  get folder() {
    return join(this.running.server.dataFolder, 'vhosts/_defaultVHost_/content');
  }

  /** Creates a source, a push target or a channel, for the stream unless the input says otherwise. */
  relay(kind: 'sources' | 'push-targets' | 'channels', input: object, api = this.running.api) {
    return RelayHandle.create(api, `${this.path}/${kind}`, { stream: this.stream, ...input });
  }

  /** Waits until the stream's publisher has been counted this many bytes. */
  received(bytes: number) {
    return until(`${bytes} bytes`, async () =>
      (await this.running.api.ok('GET', `/connections?${this.scope}`)).items.find(
        (each) => each.role === 'publisher' && each.bytesIn >= bytes,
      ),
    );
  }

  playlist() {
    return fetchPlaylist(this.urls.chunklist);
  }

  async streams() {
    return (await this.running.api.ok('GET', `/streams?${this.scope}`)).items;
  }

  /** What ffmpeg decodes over each protocol, from the start of the stream to its end. */
  async watch(publish: () => Promise<unknown>, protocols = ['rtmp', 'flv', 'hls']) {
    await this.publishTags([]); // HTTP-FLV doesn't wait for a stream that has never been published.
    const decoders = [];
    for (const protocol of protocols.filter((name) => name !== 'hls')) {
      decoders.push([protocol, await this.joined(startDecoder(this.urls[protocol]))]);
    }
    await publish();
    await this.end();

    const seen: Record<string, Decoded> = {};
    if (protocols.includes('hls')) {
      await until('the playlist to end', async () => (await this.playlist()).hasEnded);
      seen.hls = await decode(this.urls.hls);
    }
    for (const [protocol, decoder] of decoders) {
      await decoder.succeeded();
      seen[protocol] = framesOf(decoder);
    }
    return seen;
  }
}

export function everywhere(frames: Decoded) {
  return { rtmp: frames, flv: frames, hls: frames };
}
