import { execFileSync } from 'node:child_process';
import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { FlvTag } from '#libs/formats/flv/tag';
import { ffmpeg, packetTimes, words } from './ffmpeg.js';
import { processTable } from './processes.js';
import { scratchPath } from './scratch.js';
import { DEFAULT_VHOST, type Running } from './server.js';
import { Stage } from './stage.js';
import { until } from './until.js';

/** So that nothing is refused or skipped, however busy the machine is. */
export const ROOMY = ['--max-transcodes', '100', '--max-transcode-lag-seconds', '600', '--max-idle-seconds', '600'];

export const rung = (name: string, video = {}, audio = {}) => ({
  name,
  video: { bitsPerSecond: 300_000, ...video },
  audio,
});
export const SOURCE = { name: 'source', video: { codec: 'passthrough' }, audio: { codec: 'passthrough' } };

let count = 0;

export async function addTemplate({ api }: Running, template: object) {
  const { name } = await api.ok('POST', `${DEFAULT_VHOST}/transcoder-templates`, {
    name: `template${count++}`,
    ...template,
  });
  return { name, path: `${DEFAULT_VHOST}/transcoder-templates/${name}` };
}

/** A stage whose streams are transcoded. */
export class Ladder {
  private constructor(
    private readonly running: Running,
    readonly stage: Stage,
    readonly template: { name: string; path?: string },
  ) {}

  static async open(running: Running, given: string | object, settings = {}, properties = {}) {
    const template = typeof given === 'string' ? { name: given } : await addTemplate(running, given);
    const transcoder = { template: template.name };
    return new Ladder(running, await Stage.open(running, properties, 'live', { transcoder, ...settings }), template);
  }

  url(name: string, protocol = 'hls') {
    return this.stage.urls[protocol].replace('/cam', `/${name}`);
  }

  async report(stream = 'cam') {
    return (await this.running.api.ok('GET', `/transcodes?${this.stage.scope}&stream=${stream}`)).items[0];
  }

  until(isSo: (report) => boolean, stream = 'cam') {
    let last;
    return until(
      () => `a state other than ${JSON.stringify(last)}`,
      async () => (last = await this.report(stream)) && isSo(last) && last,
    );
  }

  async events(type: string) {
    const { items } = await this.running.api.ok('GET', `/events?type=${type}&limit=100`);
    return items.filter(({ application }) => application === this.stage.name);
  }

  /** Waits until all of a publisher's media has come out of ffmpeg. */
  drained(name: string, times = 1) {
    return this.stage.logged({ msg: 'The publisher left.', protocol: 'transcoder', stream: name }, times);
  }

  /** Publishes, and ends the stream once the rendition is whole. */
  async run(tags: FlvTag[], name: string) {
    await this.stage.publishTags(tags);
    await this.finish(name);
  }

  async finish(name: string, times = 1) {
    await this.drained(name, times);
    await this.stage.end();
    await until('the streams to end', async () => (await this.stage.streams()).length === 0);
    await this.stage.logged({ msg: 'Transcoding ended.' });
  }
}

/** The server's ffmpeg processes that were given this argument. */
export function ffmpegsOf({ server }: Running, argument: string | number) {
  const { pid } = server.childProcess('media');
  return processTable().filter(({ parent, args }) => parent === pid && args.includes(String(argument)));
}

export async function keyTimes(input: string) {
  return (await packetTimes(input, 'v')).filter(({ isKey }) => isKey).map(({ pts }) => pts);
}

/** Every picture in red, green and blue, as ffmpeg decodes it. */
export async function picturesIn(input: string, width: number, height: number) {
  const path = scratchPath('pictures.rgb');
  await ffmpeg(words`-i ${input} -an -fps_mode passthrough -pix_fmt rgb24 -f rawvideo ${path}`).succeeded();
  const [bytes, length] = [readFileSync(path), 3 * width * height];
  return Array.from({ length: bytes.length / length }, (_, index) => {
    const at = (x: number, y: number) => [...bytes.subarray(index * length + 3 * (y * width + x)).subarray(0, 3)];
    /** Each of its three parts as 0, 1 or 2, for none, half or all. */
    const colorAt = (x: number, y: number) =>
      at(x, y)
        .map((part) => Math.round(part / 127.5))
        .join('');
    const countOf = (color: string) =>
      Array.from({ length: width * height }).filter((_, n) => colorAt(n % width, Math.floor(n / width)) === color)
        .length;
    return { colorAt, countOf };
  });
}

export async function image(color: string, size: string, extension = 'png') {
  const path = scratchPath(`image.${extension}`);
  await ffmpeg(words`-f lavfi -i ${`color=${color}:size=${size}`} -frames:v 1 ${path}`).succeeded();
  return readFileSync(path);
}

/** A PATH with only Node on it, and a way to put an ffmpeg there: a shell script that can run the real one as `$REAL`. */
export function barePath() {
  const folder = scratchPath('bin');
  mkdirSync(folder);
  symlinkSync(process.execPath, join(folder, 'node'));
  const real = execFileSync('which', ['ffmpeg'], { encoding: 'utf8' }).trim();
  const install = (script: string) =>
    writeFileSync(join(folder, 'ffmpeg'), `#!/bin/sh\nREAL='${real}'\n${script}\nexec "$REAL" "$@"\n`, { mode: 0o755 });
  return { variables: { PATH: folder }, install };
}
