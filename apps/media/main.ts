import { mkdir } from 'node:fs/promises';
import { join } from 'node:path';
import type { ApiMessage, NodeProblem } from '#libs/contract/link';
import { applyChange, type Snapshot } from '#libs/contract/snapshot';
import { OWNER_ONLY_FOLDER, prepareFolder } from '#libs/runtime/files';
import type { Limits } from '#libs/runtime/limits';
import type { Endpoint } from '#libs/runtime/listen';
import type { Log } from '#libs/runtime/log';
import { SerialQueue } from '#libs/runtime/serial-queue';
import { causeOf, StartupError } from '#libs/runtime/startup-error';
import { Configuration } from './config/configuration.js';
import { SnapshotStore } from './config/snapshot-store.js';
import { Broadcasts } from './fanout/broadcasts.js';
import { Gate } from './gate/gate.js';
import { HlsStreaming } from './hls/hls-streaming.js';
import { HttpStreaming } from './http/http-streaming.js';
import { Hub } from './hub/hub.js';
import { ApiLink } from './link/api-link.js';
import { buildReport } from './link/report.js';
import { HostPorts } from './net/host-ports.js';
import { type ProtocolHandlers, StreamingPort } from './net/streaming-port.js';
import { RtmpSession } from './rtmp/session.js';

export interface MediaOptions {
  readonly dataFolder: string;
  readonly endpoint: Endpoint;
  readonly api: { readonly url: string; readonly token: string };
  readonly limits: Limits;
  readonly log: Log;
}

const TICK_MS = 1000;
/** How long clients have to take their last bytes when the node stops. */
const SHUTDOWN_GRACE_MS = 1000;

/** The data plane: it wires the parts together, and keeps them in step with the API's snapshots. */
export class MediaNode {
  private readonly configuration = new Configuration();
  private readonly gate: Gate;
  private readonly hub: Hub;
  private readonly hls: HlsStreaming;
  private readonly http: HttpStreaming;
  private readonly sharedPort: StreamingPort;
  private readonly hostPorts: HostPorts;
  private readonly store: SnapshotStore;
  private readonly changes = new SerialQueue();
  private link: ApiLink | undefined;
  private ticker: NodeJS.Timeout | undefined;

  constructor(private readonly options: MediaOptions) {
    const { limits, log, dataFolder } = options;
    this.gate = new Gate(this.configuration, limits, log);
    this.hls = new HlsStreaming(this.gate);
    this.hub = new Hub((stream) => this.hls.attach(stream));
    const services = { gate: this.gate, hub: this.hub, broadcasts: new Broadcasts(limits), limits, log };
    this.http = new HttpStreaming(services, this.hls);
    const handlers: ProtocolHandlers = {
      rtmp: (client) => new RtmpSession(client, services),
      http: (client) => this.http.accept(client),
    };
    this.sharedPort = new StreamingPort(undefined, handlers, limits, log);
    this.hostPorts = new HostPorts((ownerId) => new StreamingPort(ownerId, handlers, limits, log));
    this.store = new SnapshotStore(join(dataFolder, 'node'), log);
  }

  /** Resolves with the streaming port once the node serves: at once from a stored snapshot, else when the API sends one. */
  async start(): Promise<number> {
    const { dataFolder, endpoint, api, log } = this.options;
    await prepareFolder(join(dataFolder, 'node'), OWNER_ONLY_FOLDER);
    const stored = await this.store.load();
    const port = await this.sharedPort.open(endpoint, '--');
    if (stored) await this.apply(stored);
    this.ticker = setInterval(() => this.tick(), TICK_MS);

    await new Promise<void>((resolve, reject) => {
      const refused = new StartupError(
        `The API at ${api.url} refused the token. Enrol this node and pass its --token.`,
      );
      this.link = new ApiLink(
        api,
        {
          onMessage: (message): void => void this.changes.run(() => this.receive(message)).then(resolve),
          onTokenRefused: (): void => reject(refused),
        },
        log,
      );
      this.link.open();
      if (stored) resolve();
    });
    return port;
  }

  async stop(): Promise<void> {
    clearInterval(this.ticker);
    this.link?.close();
    await this.changes.run(async () => {
      for (const connection of this.gate.connections) {
        if (connection.role === 'publisher') connection.disconnect('The server is stopping.');
      }
      for (const stream of this.hub.streams) stream.end();
      for (const connection of this.gate.connections) connection.disconnect('The server is stopping.');
      this.http.close();
      await Promise.all([this.sharedPort.close(SHUTDOWN_GRACE_MS), this.hostPorts.close(SHUTDOWN_GRACE_MS)]);
    });
  }

  /** The acknowledgement follows the write to disk, so that a change that was answered survives the node. */
  private async receive(message: ApiMessage): Promise<void> {
    const base = this.configuration.snapshot;
    const snapshot = message.type === 'snapshot' ? message.snapshot : base && applyChange(base, message.change);
    if (!snapshot) return;
    const problems = await this.apply(snapshot);
    await this.store.save(snapshot).catch((error: unknown) => {
      problems.push({ message: `The snapshot could not be stored: ${causeOf(error)}.` });
    });
    for (const { vhostId, message: text } of problems) this.options.log.error({ vhostId }, text);
    this.link?.send({ type: 'applied', version: snapshot.version, problems });
  }

  private async apply(snapshot: Snapshot): Promise<NodeProblem[]> {
    const known = new Set(this.configuration.vhosts.map((vhost) => vhost.config.id));
    this.configuration.apply(snapshot);
    this.gate.review();
    this.hub.review();
    const problems = await this.hostPorts.apply(snapshot.vhosts);
    for (const { id, name } of snapshot.vhosts.filter((vhost) => !known.has(vhost.id))) {
      await mkdir(join(this.options.dataFolder, 'vhosts', name, 'content'), { recursive: true }).catch(
        (error: unknown) => {
          problems.push({ vhostId: id, message: `Cannot make the content folder: ${causeOf(error)}.` });
        },
      );
    }
    return problems;
  }

  private tick(): void {
    this.hub.evictSilentPublishers(this.options.limits.maxIdleSeconds);
    this.hls.sweep();
    this.link?.send({ type: 'report', report: buildReport(this.hub.streams, this.gate.connections) });
  }
}
