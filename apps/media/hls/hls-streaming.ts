import { randomInt } from 'node:crypto';
import type { Gate } from '../gate/gate.js';
import { notPublished, Refusal } from '../gate/refusal.js';
import { type Content, type Exchange, respond } from '../http/exchange.js';
import type { LiveStream } from '../hub/live-stream.js';
import { Audience } from './audience.js';
import { fillInViewer, type HlsFile } from './file-names.js';
import { HlsPacketizer } from './packetizer.js';

/** Sequence numbers start from the clock, so that no segment's name comes twice, even after a restart. */
const SEQUENCE_EPOCH_MS = Date.UTC(2026, 0);
const PLAYLIST_TYPE = 'application/vnd.apple.mpegurl';

interface HlsStream {
  readonly packetizer: HlsPacketizer;
  readonly audience: Audience;
}

/** HLS out, for all of the node's streams. */
export class HlsStreaming {
  private readonly byKey = new Map<string, HlsStream>();
  /** A stream that was sent faster than life has run ahead of the clock. */
  private highestForgotten = 0;

  constructor(private readonly gate: Gate) {}

  attach(stream: LiveStream): void {
    if (!stream.address.application.config.packetizers.includes('hls')) return;
    const ended = this.byKey.get(stream.address.key);
    const fromClock = Math.floor((Date.now() - SEQUENCE_EPOCH_MS) / 1000);
    const packetizer = new HlsPacketizer(
      stream,
      Math.max(fromClock, this.highestForgotten, ended?.packetizer.window.nextSequence ?? 0),
    );
    this.byKey.set(stream.address.key, { packetizer, audience: ended?.audience ?? new Audience(this.gate) });
    stream.addReader(packetizer);
  }

  /** Starts and stops packetizing running streams, as a new snapshot says. */
  review(streams: Iterable<LiveStream>): void {
    for (const stream of streams) {
      const packetizer = this.byKey.get(stream.address.key)?.packetizer;
      if (!packetizer || packetizer.endedAtMs !== undefined) {
        if (stream.wasPublished) this.attach(stream);
      } else if (!stream.address.application.config.packetizers.includes('hls')) {
        stream.removeReader(packetizer);
        packetizer.onEnd();
      }
    }
  }

  /** Returns a promise only when it must wait for a new stream's first segment. */
  serve(exchange: Exchange, file: HlsFile): Promise<void> | undefined {
    this.gate.authorize(exchange.admission);
    const stream = this.byKey.get(exchange.admission.address.key);
    if (!stream) throw notPublished();
    const waiting = file.kind === 'segment' ? undefined : stream.packetizer.prepare();
    return waiting ? waiting.then(() => this.answer(exchange, file, stream)) : void this.answer(exchange, file, stream);
  }

  /** Lets go of viewers that have stopped asking, and of ended streams that the last viewer has had time to finish. */
  sweep(): void {
    for (const [key, { packetizer, audience }] of this.byKey) {
      audience.expire(packetizer.viewerTimeoutMs);
      const { endedAtMs = Infinity, window } = packetizer;
      if (performance.now() - endedAtMs < 2 * window.durationMs) continue;
      audience.dismiss('The stream has ended.');
      this.byKey.delete(key);
      this.highestForgotten = Math.max(this.highestForgotten, window.nextSequence);
    }
  }

  private answer(exchange: Exchange, file: HlsFile, { packetizer, audience }: HlsStream): void {
    if (file.kind === 'master') {
      // Not counted yet: players and monitors fetch this more than once, and often go no further.
      this.gate.check(exchange.admission);
      respond(exchange.response, 200, playlist(packetizer.masterPlaylist(), String(randomInt(1, 2 ** 47)), 'no-store'));
      return;
    }
    const content =
      file.kind === 'playlist'
        ? playlist(packetizer.mediaPlaylist(), file.viewerId, 'no-cache')
        : segment(packetizer.window.read(file.sequence));
    const connection = audience.visit(exchange, file.viewerId);
    connection.bytesOut += respond(exchange.response, 200, content);
  }
}

function playlist(text: string, viewerId: string | undefined, cacheControl: string): Content {
  return { type: PLAYLIST_TYPE, cacheControl, body: Buffer.from(fillInViewer(text, viewerId)) };
}

function segment(body: Buffer | undefined): Content {
  if (!body) throw new Refusal('notFound', 'That segment is not in the live window.');
  return { type: 'video/mp2t', cacheControl: 'public, max-age=3600, immutable', body };
}
