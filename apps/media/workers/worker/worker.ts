import type { Socket } from 'node:net';
import { deserialize } from 'node:v8';
import { applyChange, SNAPSHOT_FORMAT } from '#libs/contract/snapshot';
import { DescriptorBudget } from '#libs/runtime/descriptor-budget';
import type { Log } from '#libs/runtime/log';
import { Configuration } from '../../config/configuration.js';
import { Finder } from '../../content/finder.js';
import { Library } from '../../content/library.js';
import type { GivenKey } from '../../encryption/content-key.js';
import { findKeyFile } from '../../encryption/key-file.js';
import type { KeyQuestion } from '../../encryption/keys.js';
import { Broadcasts } from '../../fanout/broadcasts.js';
import { Front } from '../../front.js';
import type { Order } from '../../guests/messages.js';
import { Switchboard } from '../../guests/switchboard.js';
import { Hub } from '../../hub/hub.js';
import { LoadMeter } from '../../link/load-meter.js';
import { BlockStore } from '../../media-cache/block-store.js';
import { MediaCache } from '../../media-cache/media-cache.js';
import { Reception } from '../../net/reception.js';
import { Packetizers } from '../../packetizer/packetizers.js';
import { PortPairs } from '../../rtp/port-pairs.js';
import { Folders } from '../../storage/folders.js';
import type { Handover, ToWorker, WorkerSettings } from '../messages.js';
import { shareOf } from '../share.js';
import { sendApplication } from '../transfer.js';
import { Clients } from './clients.js';
import { forwardingPublishers } from './forwarding.js';
import { remoteGuestDesk } from './guest-desk.js';
import { Line } from './line.js';
import { Tunnels } from './tunnels.js';
import { WorkerGate } from './worker-gate.js';
import { WorkerModules } from './worker-modules.js';
import { WorkerSiblings } from './worker-siblings.js';
import { WorkerSupply } from './worker-supply.js';

const TICK_MS = 1000;
/** The main process says when a stream is over. A worker's own timer is only for when it never does. */
const END_SLACK_MS = 30_000;
const LAST_BYTES_MS = 1000;

/** The protocols of a node, with the main process standing in for all that lies behind them. */
export class Worker {
  readonly whenAskedToStop: Promise<void>;
  private readonly configuration = new Configuration();
  private readonly packetizers = new Packetizers();
  private readonly hub = new Hub(
    (stream, isFirst) => (isFirst ? this.packetizers.attach(stream) : undefined),
    () => END_SLACK_MS,
  );
  private readonly meter = new LoadMeter();
  private readonly line: Line;
  private readonly clients: Clients;
  private readonly gate: WorkerGate;
  private readonly modules: WorkerModules;
  private readonly supply: WorkerSupply;
  private readonly tunnels: Tunnels;
  private readonly siblings: WorkerSiblings;
  private readonly switchboard: Switchboard;
  private readonly front: Front;
  /** By the pool's number for a port. Null for one that has closed. */
  private readonly receptions = new Map<number, Reception | null>();
  private readonly dismissals = new Set<Promise<void>>();

  private constructor(
    socket: Socket,
    private readonly settings: WorkerSettings,
    blocks: BlockStore,
    private readonly descriptors: DescriptorBudget,
    private readonly log: Log,
  ) {
    const { configuration, hub, packetizers } = this;
    const { limits, version, dataFolder, number } = settings;
    const line = (this.line = new Line(socket));
    const folders = new Folders(dataFolder);
    const library = new Library(new Finder(folders, new MediaCache(configuration, blocks)), limits, log);
    this.clients = new Clients(line, log);
    this.tunnels = new Tunnels(line);
    this.siblings = new WorkerSiblings(line, settings);
    this.switchboard = new Switchboard(() => remoteGuestDesk(line));
    const gate = (this.gate = new WorkerGate(configuration, line, this.clients));
    const modules = (this.modules = new WorkerModules(line));
    const supply = (this.supply = new WorkerSupply({ line, hub, packetizers, library, limits, log }));
    const askFor =
      (source: 'module' | 'cpix') =>
      ({ application, ...question }: KeyQuestion): Promise<GivenKey> =>
        line.call('contentKey', sendApplication(application), source, question);
    this.front = new Front({
      ...{ configuration, gate, hub, packetizers, library, modules, supply, version, limits, log },
      keySources: {
        files: (question): Promise<GivenKey> => findKeyFile(question, folders, limits),
        module: askFor('module'),
        cpix: askFor('cpix'),
      },
      publishers: forwardingPublishers(line, this.clients),
      broadcasts: new Broadcasts(limits),
      portPairs: new PortPairs(shareOf(settings, number).rtpPorts),
      accessLog: { note: (event, { id }): void => line.send({ type: 'note', id, event }) },
      siblings: this.siblings,
      switchboard: this.switchboard,
      acceptLink: this.tunnels.accept,
    });
    this.whenAskedToStop = new Promise((resolve) => {
      line.onMessage = (message, body): void => (message.type === 'stop' ? resolve() : this.receive(message, body));
    });
    setInterval(() => this.tick(), TICK_MS);
  }

  static async start(socket: Socket, settings: WorkerSettings, log: Log): Promise<Worker> {
    const { cacheFolder, cacheBytes } = shareOf(settings, settings.number);
    const blocks = new BlockStore(cacheFolder, cacheBytes, log);
    const descriptors = new DescriptorBudget(log);
    await Promise.all([blocks.clear(), descriptors.start()]);
    return new Worker(socket, settings, blocks, descriptors, log);
  }

  take(socket: Socket, { port, ownerId }: Handover): void {
    const { front, configuration, descriptors, settings, log } = this;
    if (!this.receptions.has(port))
      this.receptions.set(
        port,
        new Reception(ownerId, front.handlers, configuration, descriptors, settings.limits, log),
      );
    const reception = this.receptions.get(port);
    if (reception) reception.take(socket);
    else socket.destroy();
  }

  async stop(): Promise<void> {
    this.front.http.close();
    for (const port of this.receptions.keys()) this.dismiss(port, LAST_BYTES_MS);
    await Promise.all(this.dismissals);
  }

  private receive(message: Exclude<ToWorker, { type: 'answer' | 'stop' }>, body: Buffer): void {
    switch (message.type) {
      case 'feed':
        return this.supply.receive(message.channel, message.message, body);
      case 'poll':
      case 'polled':
        return this.siblings.receive(message, body, this.front.rtmpt);
      case 'tunnel':
        return this.tunnels.write(message.id, body);
      case 'tunnelEnd':
        return this.tunnels.end(message.id);
      case 'configure':
        return this.configure(message);
      case 'modules':
        this.modules.digest = message.digest;
        return void (this.gate.decidedOnce = new Set(message.digest.decidedOnce));
      case 'sync':
        for (const publisher of this.clients.publishers.values()) publisher.flush?.();
        this.clients.tellUse();
        return this.line.send({ type: 'synced', id: message.id });
      case 'disconnect':
        return this.clients.disconnect(message.id, message.reason, message.isBarred);
      case 'order':
        return this.switchboard.deliver(message.ids, deserialize(body) as Order);
      case 'barred':
        return this.gate.forgetPass(message.pass);
      case 'title':
        return this.clients.publishers.get(message.id)?.onTitle?.(message.title);
      case 'dismiss':
        return this.dismiss(message.port, message.graceMs);
    }
  }

  private configure({ node, change }: Extract<ToWorker, { type: 'configure' }>): void {
    const { configuration, packetizers, hub } = this;
    const base = configuration.snapshot ?? { ...change, format: SNAPSHOT_FORMAT, vhosts: [] };
    configuration.apply({ ...applyChange(base, change), node });
    this.gate.decidedOnce = undefined;
    packetizers.review(hub.streams);
  }

  private dismiss(port: number, graceMs: number): void {
    const work = this.receptions.get(port)?.dismiss(graceMs);
    this.receptions.set(port, null);
    if (!work) return;
    this.dismissals.add(work);
    void work.then(() => this.dismissals.delete(work));
  }

  private tick(): void {
    this.packetizers.sweep();
    this.supply.sweep();
    this.gate.sweep();
    this.front.segmented.audience.sweep();
    this.clients.tellUse();
    this.line.send({ type: 'tick', load: this.meter.next() });
  }
}
