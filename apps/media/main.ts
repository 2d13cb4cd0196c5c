import type { FleetUpdate } from '#libs/contract/fleet';
import type { ApiMessage, NodeMessage } from '#libs/contract/link';
import { settleFrameShapes } from '#libs/media/shapes';
import { OWNER_ONLY_FOLDER, prepareFolder } from '#libs/runtime/files';
import { StartupError } from '#libs/runtime/startup-error';
import { Follower } from './config/follower.js';
import { ApiLink } from './link/api-link.js';
import { obey, obeyInTime } from './link/commands.js';
import { type MediaOptions, Parts } from './parts.js';

const TICK_MS = 1000;
/** A node with many new streams tells of them together. */
const NEWS_MS = 100;
/** How long clients have to take their last bytes when the node stops. */
const SHUTDOWN_GRACE_MS = 1000;

/** The data plane as a process: its start, its link to the API, its tick and its end. */
export class MediaNode {
  private readonly parts: Parts;
  private readonly follower: Follower;
  private link: ApiLink | undefined;
  private news: NodeJS.Timeout | undefined;
  private ticker: NodeJS.Timeout | undefined;

  constructor(private readonly options: MediaOptions) {
    settleFrameShapes();
    const send = (message: NodeMessage): boolean => this.link?.send(message) ?? false;
    this.parts = new Parts(options, send);
    this.follower = new Follower(this.parts, send, options.log, {
      publicAddress: options.publicAddress,
      knowsDiscardDvr: true,
      knowsReadContent: true,
      hasSharedObjects: true,
      servesSmoothAndHds: true,
    });
    this.parts.onNews = (): void => this.reportSoon();
  }

  /** Resolves with the streaming port once the node serves: at once from a stored snapshot, else when the API sends one. */
  async start(): Promise<number> {
    const { endpoint, api, log } = this.options;
    const { stateFolder, store, spool, blocks, sharedPort, recording, passes, countries } = this.parts;
    await prepareFolder(stateFolder, OWNER_ONLY_FOLDER);
    const stored = await store.load();
    await Promise.all([spool.load(), passes.load(), countries.load(), this.parts.descriptors.start()]);
    const port = await sharedPort.open(endpoint, '--');
    await Promise.all([blocks.clear(), this.parts.transcoding.load()]);
    await recording.archive.recover();
    await this.parts.startModules();
    await this.parts.workers?.start();
    if (stored) await this.follower.apply(stored);
    this.parts.queue.start();
    this.ticker = setInterval(() => this.tick(), TICK_MS);

    await new Promise<void>((resolve, reject) => {
      const refused = new StartupError(
        `The API at ${api.urls.join(', ')} refused the token. Enrol this node and pass its --token.`,
      );
      const handlers = {
        onMessage: (message: ApiMessage): void => void this.receive(message)?.then(resolve),
        onTokenRefused: (): void => reject(refused),
      };
      this.link = new ApiLink(api, handlers, log);
      this.link.open();
      if (stored) resolve();
    });
    return port;
  }

  async stop(): Promise<void> {
    const { gate, hub, front, workers, sharedPort, hostPorts, spool, logFiles, contentDesk, recording } = this.parts;
    clearInterval(this.ticker);
    this.parts.descriptors.stop();
    this.link?.close();
    await this.follower.stop(async () => {
      await workers?.beginStop();
      this.parts.supply.stop();
      this.parts.transcoding.live.stop('The server is stopping.');
      this.parts.relays.stop('The server is stopping.');
      for (const connection of gate.connections.values()) {
        if (connection.role === 'publisher') connection.disconnect('The server is stopping.');
      }
      for (const stream of hub.streams) stream.end();
      for (const connection of gate.connections.values()) connection.disconnect('The server is stopping.');
      front.http.close();
      this.parts.queue.stop();
      await Promise.all([
        this.parts.modules.stop(),
        recording.stop(),
        sharedPort.close(SHUTDOWN_GRACE_MS),
        hostPorts.close(SHUTDOWN_GRACE_MS),
      ]);
      await workers?.stop();
    });
    await Promise.all([spool.save(), logFiles.flush(), contentDesk.sweep(0), this.parts.passes.settle()]);
  }

  /** Returns a promise for a new version, which settles when that is in force. */
  private receive(message: ApiMessage): Promise<void> | undefined {
    const { spool } = this.parts;
    if (message.type === 'fleet') return void this.learn(message.update);
    if (message.type === 'stored') return void spool.onStored(message.batch);
    if (message.type === 'command') {
      return void this.link?.send({ type: 'answer', id: message.id, connections: obey(message.command, this.parts) });
    }
    if ('command' in message) {
      const answering = obeyInTime(message, this.parts, this.options.log);
      return void answering.then((answer) => this.link?.send({ type: 'answer', id: message.id, ...answer }));
    }
    if (message.type === 'snapshot') spool.resend();
    return this.follower.receive(message);
  }

  private learn(update: FleetUpdate): void {
    const apiHost = new URL(this.link?.url ?? '').hostname.replace(/^\[|\]$/g, '');
    this.parts.peers.update(update, apiHost);
    if (update.peers.length > 0) this.parts.relays.repeaters.sweep();
  }

  private report(): void {
    this.link?.send({ type: 'report', report: this.parts.reporter.next(this.link.localAddress) });
  }

  private reportSoon(): void {
    if (this.parts.peers.isAlone) return;
    this.news ??= setTimeout(() => {
      this.news = undefined;
      this.report();
    }, NEWS_MS);
  }

  private tick(): void {
    const { hub, packetizers, front, contentDesk, census, reporter, spool, logFiles, storage } = this.parts;
    this.parts.relays.tick();
    this.parts.transcoding.live.tick();
    hub.evictSilentPublishers(this.options.limits);
    packetizers.sweep();
    front.segmented.audience.sweep();
    void contentDesk.sweep();
    this.parts.queue.reviewSoon();
    this.parts.recording.dvr.sweep();
    this.parts.supply.sweep();
    this.parts.sharedObjects.sweep();
    census.tick();
    reporter.tick();
    this.report();
    this.parts.workers?.tick();
    void this.parts.recording.resumeIfRoom(hub.streams);
    this.follower.retryStoring();
    spool.flush();
    spool.saveSoon();
    logFiles.flushSoon();
    void storage.measureIfDue();
    void this.parts.countries.refresh();
  }
}
