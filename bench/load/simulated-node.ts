import { once } from 'node:events';
import { WebSocket } from 'ws';
import type { ServerEvent, UsageRow } from '#libs/contract/ledger';
import { type ApiMessage, NODE_LINK_PATH, type NodeMessage } from '#libs/contract/link';
import { DEFAULT_INSTANCE } from '#libs/contract/names';
import { type Counts, noViewers, type Report, type Scope } from '#libs/contract/report';
import { orderedId } from '#libs/runtime/ordered-id';

const STREAMS_EACH = 2;
const VIEWERS_EACH = 50;
const BYTES_PER_SECOND = 312_500;
/** One of its encoders comes or goes this often. */
const EVENT_SECONDS = 20;

export type Place = Pick<UsageRow, 'vhostId' | 'vhost' | 'applicationId' | 'application'>;

/**
 * Says to the API what a node would that has two streams of 50 viewers in each of these applications, one published to
 * it and one from an origin: a report and a ledger every second.
 */
export class SimulatedNode {
  /** For each ledger, the time until the API said that it was stored. */
  readonly storedAfterMs: number[] = [];
  private readonly socket: WebSocket;
  private readonly startedAtMs = Date.now();
  private readonly usage: UsageRow[];
  private readonly sentAtMs = new Map<number, number>();
  private seconds = 0;
  private timer: NodeJS.Timeout | undefined;

  /** @param index sets it apart from the others. */
  constructor(
    port: number,
    token: string,
    private readonly index: number,
    private readonly places: readonly Place[],
  ) {
    const hour = `${new Date().toISOString().slice(0, 13)}:00:00.000Z`;
    const figures = { hour, bytesIn: 0, bytesOut: 0, viewerMs: 0, peakConnections: STREAMS_EACH * VIEWERS_EACH + 1 };
    this.usage = places
      .flatMap((place) => [place, { ...place, applicationId: '', application: '' }])
      .map((names) => ({ id: orderedId(), ...names, ...figures }));
    const headers = { authorization: `Bearer ${token}` };
    this.socket = new WebSocket(`ws://127.0.0.1:${port}${NODE_LINK_PATH}`, { headers });
    this.socket.on('message', (data: Buffer) => this.receive(data));
  }

  /** What its applications have sent so far. */
  get bytesOut(): number {
    return this.usage.reduce((total, row) => total + (row.applicationId ? row.bytesOut : 0), 0);
  }

  get isSettled(): boolean {
    return this.sentAtMs.size === 0;
  }

  /** @param offsetMs spreads the nodes over the second. */
  async start(offsetMs: number): Promise<void> {
    await once(this.socket, 'message');
    this.timer = setTimeout(() => (this.timer = setInterval(() => this.tick(), 1000)), offsetMs);
  }

  stop(): void {
    clearInterval(this.timer);
  }

  private receive(data: Buffer): void {
    // Reading what 200 nodes are told of each other would make the load's core the limit.
    if (data.toString('latin1', 0, 15) === '{"type":"fleet"') return;
    const message = JSON.parse(data.toString()) as ApiMessage;
    if (message.type === 'stored') {
      this.storedAfterMs.push(performance.now() - (this.sentAtMs.get(message.batch) ?? NaN));
      this.sentAtMs.delete(message.batch);
    } else if (message.type === 'snapshot' || message.type === 'change') {
      const { version } = message.type === 'snapshot' ? message.snapshot : message.change;
      this.send({ type: 'applied', version, problems: [], streamingPort: 1935, modules: [] });
    }
  }

  private tick(): void {
    const batch = ++this.seconds;
    for (const row of this.usage) {
      row.bytesIn += STREAMS_EACH * BYTES_PER_SECOND;
      row.bytesOut += STREAMS_EACH * VIEWERS_EACH * BYTES_PER_SECOND;
      row.viewerMs += STREAMS_EACH * VIEWERS_EACH * 1000;
    }
    this.send({ type: 'report', report: this.report() });
    this.sentAtMs.set(batch, performance.now());
    this.send({ type: 'ledger', batch, ledger: { usage: this.usage, events: this.events(), recordings: [] } });
  }

  private events(): ServerEvent[] {
    if ((this.seconds + this.index) % EVENT_SECONDS !== 0) return [];
    return this.places.slice(0, 1).map(({ vhostId, vhost, application }) => ({
      id: orderedId(),
      type: 'stream.published',
      occurredAt: new Date().toISOString(),
      vhostId,
      details: { message: 'The stream is published.', vhost, application, stream: this.nameOf(0, 0) },
    }));
  }

  /** The first stream of its first application is a new one after each event. */
  private nameOf(place: number, stream: number): string {
    const turn = place + stream === 0 ? Math.floor((this.seconds + this.index) / EVENT_SECONDS) : 0;
    return `camera-${this.index}-${stream}-${turn}`;
  }

  private report(): Report {
    const { places, startedAtMs } = this;
    const address = { host: `node${this.index}.example.com`, port: 1935 };
    const streams = places.flatMap((place, at) =>
      Array.from({ length: STREAMS_EACH }, (_, stream) => ({
        ...place,
        instance: DEFAULT_INSTANCE,
        stream: this.nameOf(at, stream),
        publisher: { connectionId: orderedId(), startedAtMs },
        origin: stream === 0 ? undefined : 'rtmp://origin.example.com/live',
        bitsPerSecond: 8 * BYTES_PER_SECOND + this.seconds,
        video: { codec: 'h264', width: 1280, height: 720, frameRate: 30 },
        audio: { codec: 'aac', sampleRate: 48_000, channels: 2 },
      })),
    );
    const scopes = places.flatMap(({ vhostId, applicationId }): Scope[] => [
      { vhostId },
      { vhostId, applicationId },
      { vhostId, applicationId, instance: DEFAULT_INSTANCE },
    ]);
    const claim = {
      connections: STREAMS_EACH * VIEWERS_EACH + 1,
      publishers: 1,
      bitsPerSecond: 250_000_000,
      transcodes: 0,
    };
    return {
      // The time rides in a figure that the API shows for each node, which tells how old the API's view of it is.
      load: { cores: 0.3, workers: 1, memoryBytes: Date.now(), eventLoopUse: 0.3 },
      addresses: { address, publicAddress: address },
      claims: Object.fromEntries(places.map(({ vhostId }) => [vhostId, claim])),
      counts: [
        { scope: {}, counts: this.countsOf(streams.length) },
        ...scopes.map((scope) => ({ scope, counts: this.countsOf(STREAMS_EACH) })),
        ...streams.map(({ vhostId, applicationId, instance, stream }) => ({
          scope: { vhostId, applicationId, instance, stream },
          counts: this.countsOf(1),
        })),
      ],
      streams,
      relays: [],
      transcodes: [],
      storageBytes: {},
    };
  }

  private countsOf(streams: number): Counts {
    const viewers = streams * VIEWERS_EACH;
    return {
      startedAtMs: this.startedAtMs,
      publishers: streams,
      viewers: { ...noViewers(), rtmp: viewers / 2, hls: viewers / 2 },
      accepted: viewers + streams,
      rejected: 0,
      bytesIn: this.seconds * streams * BYTES_PER_SECOND,
      bytesOut: this.seconds * viewers * BYTES_PER_SECOND,
      bytesInPerSecond: streams * BYTES_PER_SECOND,
      bytesOutPerSecond: viewers * BYTES_PER_SECOND,
    };
  }

  private send(message: NodeMessage): void {
    this.socket.send(JSON.stringify(message));
  }
}
