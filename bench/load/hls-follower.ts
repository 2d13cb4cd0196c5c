import { Agent, get } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';

const SEGMENT_MS = 2000;
/** It asks this long after a segment is due, and again as often until that is listed. */
const RELOAD_MS = 500;
const TS_PACKET_BYTES = 188;

/** Fetches each segment of one live stream once, as a CDN does. */
export class HlsFollower {
  /** Of segments. */
  receivedBytes = 0;
  /** False once a segment has been missed, or was not whole. */
  isWhole = true;
  private worstLagMs = 0;
  /** How much of the stream it has. */
  private mediaMs = 0;
  private nextSequence: number | undefined;
  private readonly agent = new Agent({ keepAlive: true, maxSockets: 1 });

  /** @param startMs when the stream's first frame is sent. */
  constructor(
    private url: string,
    private readonly startMs: number,
  ) {
    void this.follow();
  }

  /** Since it was last asked, the longest time from a segment's end at the encoder to having all of it. */
  takeLagMs(): number {
    const lagMs = Math.max(this.worstLagMs, performance.now() - this.nextDueMs);
    this.worstLagMs = 0;
    return lagMs;
  }

  private get nextDueMs(): number {
    return this.startMs + this.mediaMs + SEGMENT_MS;
  }

  /** A request that fails is made again, and shows as lateness. */
  private async follow(): Promise<void> {
    for (;;) {
      await sleep(Math.max(0, this.nextDueMs - performance.now()) + RELOAD_MS);
      await this.reload().catch((error: unknown) => console.error(`${this.url}: ${String(error)}`));
    }
  }

  private async reload(): Promise<void> {
    const parts: Buffer[] = [];
    if ((await this.download(this.url, (data) => parts.push(data))) !== 200) return;
    const playlist = Buffer.concat(parts).toString();
    const variant = /^#EXT-X-STREAM-INF.*\n(.+)/m.exec(playlist)?.[1];
    if (variant) this.url = new URL(variant, this.url).href;
    else await this.fetchNew(playlist);
  }

  private async fetchNew(playlist: string): Promise<void> {
    const first = Number(/MEDIA-SEQUENCE:(\d+)/.exec(playlist)?.[1]);
    if ((this.nextSequence ??= first) < first) [this.isWhole, this.nextSequence] = [false, first];
    const segments = [...playlist.matchAll(/^#EXTINF:([\d.]+).*\n(?:#.*\n)*(.+)/gm)];
    for (const [, seconds, name = ''] of segments.slice(this.nextSequence - first)) {
      let bytes = 0;
      const status = await this.download(new URL(name, this.url).href, ({ length }) => (bytes += length));
      if (status !== 200 || bytes === 0 || bytes % TS_PACKET_BYTES !== 0) this.isWhole = false;
      this.receivedBytes += bytes;
      this.nextSequence++;
      this.mediaMs += Number(seconds) * 1000;
      this.worstLagMs = Math.max(this.worstLagMs, performance.now() - this.startMs - this.mediaMs);
    }
  }

  private download(url: string, onData: (data: Buffer) => void): Promise<number | undefined> {
    return new Promise((resolve, reject) => {
      get(url, { agent: this.agent }, (response) => {
        response
          .on('data', onData)
          .on('error', reject)
          .on('end', () => resolve(response.statusCode));
      }).on('error', reject);
    });
  }
}
