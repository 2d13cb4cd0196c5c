import { join } from 'node:path';
import type { Duplex } from 'node:stream';
import type { NodeMessage } from '#libs/contract/link';
import { DescriptorBudget } from '#libs/runtime/descriptor-budget';
import type { Limits } from '#libs/runtime/limits';
import type { Endpoint } from '#libs/runtime/listen';
import type { Log } from '#libs/runtime/log';
import { causeOf } from '#libs/runtime/startup-error';
import { AccessLog } from './access-log/access-log.js';
import { LogFiles } from './access-log/log-files.js';
import { attachCaptioner } from './captions/captioner.js';
import { Census } from './census/census.js';
import { Configuration } from './config/configuration.js';
import { SnapshotStore } from './config/snapshot-store.js';
import { ContentDesk } from './content/content-desk.js';
import { Finder } from './content/finder.js';
import { Library } from './content/library.js';
import { findKeyFile } from './encryption/key-file.js';
import { askKeyService } from './encryption/key-service.js';
import type { KeySources } from './encryption/keys.js';
import { Broadcasts } from './fanout/broadcasts.js';
import { Peers } from './fleet/peers.js';
import { Front } from './front.js';
import { Gate } from './gate/gate.js';
import { Quotas } from './gate/quotas.js';
import type { StreamAddress } from './gate/stream-address.js';
import type { Arrival } from './gate/visitor.js';
import { Guests } from './guests/guests.js';
import { Switchboard } from './guests/switchboard.js';
import { Hub } from './hub/hub.js';
import type { LiveStream } from './hub/live-stream.js';
import { localPublishers } from './hub/publishing.js';
import { JobQueue } from './jobs/job-queue.js';
import { Announcer } from './ledger/announcer.js';
import { Spool } from './ledger/spool.js';
import { UsageBook } from './ledger/usage-book.js';
import { Reporter } from './link/report.js';
import { BlockStore } from './media-cache/block-store.js';
import { MediaCache } from './media-cache/media-cache.js';
import { Modules } from './modules/modules.js';
import { HostPorts } from './net/host-ports.js';
import { Reception } from './net/reception.js';
import { StreamingPort } from './net/streaming-port.js';
import { Packetizers } from './packetizer/packetizers.js';
import { RecordingParts } from './recording/recording-parts.js';
import { Relays } from './relays/relays.js';
import { type LinkServices, LinkSession } from './repeater/link-session.js';
import { NodeSupply } from './repeater/supply.js';
import { PortPairs } from './rtp/port-pairs.js';
import { Callbacks } from './security/callbacks.js';
import { Countries } from './security/countries.js';
import { Logins } from './security/logins.js';
import { Passes } from './security/passes.js';
import { Policy } from './security/policy.js';
import { SharedObjects } from './shared-objects/shared-objects.js';
import { Storage } from './storage/storage.js';
import { TranscodingParts } from './transcoder/transcoding-parts.js';
import { WorkerPool } from './workers/pool.js';
import { shareOf } from './workers/share.js';

export interface MediaOptions {
  readonly version: string;
  readonly dataFolder: string;
  readonly endpoint: Endpoint;
  readonly api: { readonly urls: readonly string[]; readonly token: string };
  /** With more than one, each is a process of its own, and this one serves no client. */
  readonly workers: number;
  /** Where other nodes reach this one, and where viewers do. What is left out is worked out. */
  readonly nodeAddress: { readonly host: string; readonly port: number | undefined } | undefined;
  readonly publicAddress: MediaOptions['nodeAddress'];
  /** Undefined for the embedded queue. */
  readonly redisUrl: string | undefined;
  /** The first and the last UDP port for RTSP. */
  readonly rtpPorts: readonly [number, number];
  readonly modulesFolder: string;
  /** An MMDB file. */
  readonly countryDatabase: string | undefined;
  readonly limits: Limits;
  readonly log: Log;
}

/** Every part of a node, wired together. Nothing here has opened a port or a file yet. */
export class Parts {
  readonly configuration = new Configuration();
  readonly hub: Hub = new Hub(
    (stream, isFirst) => this.onPublish(stream, isFirst),
    (stream) => this.relays.repeaters.slackMsOf(stream),
  );
  readonly stateFolder: string;
  readonly store: SnapshotStore;
  readonly spool: Spool;
  readonly storage: Storage;
  readonly logFiles: LogFiles;
  readonly accessLog: AccessLog;
  readonly census: Census;
  readonly reporter: Reporter;
  readonly peers = new Peers(this.configuration);
  readonly quotas: Quotas;
  readonly countries: Countries;
  readonly passes: Passes;
  readonly modules: Modules;
  readonly sharedObjects: SharedObjects;
  readonly guests: Guests;
  readonly gate: Gate;
  readonly packetizers = new Packetizers();
  readonly blocks: BlockStore;
  readonly queue: JobQueue;
  readonly recording: RecordingParts;
  readonly relays: Relays;
  readonly transcoding: TranscodingParts;
  readonly contentDesk: ContentDesk;
  readonly supply: NodeSupply;
  readonly front: Front;
  /** Undefined where this process serves the clients itself. */
  readonly workers: WorkerPool | undefined;
  readonly descriptors: DescriptorBudget;
  readonly sharedPort: StreamingPort;
  readonly hostPorts: HostPorts;
  /** Called when a stream gets a publisher, which the other nodes are waiting to hear of. */
  onNews: (() => void) | undefined;
  private readonly linkServices: LinkServices;

  constructor(
    private readonly options: MediaOptions,
    send: (message: NodeMessage) => boolean,
  ) {
    const { configuration, hub, peers, packetizers } = this;
    const { dataFolder, limits, log, version } = options;
    const share = shareOf(options, 0);
    this.stateFolder = join(dataFolder, 'node');
    this.store = new SnapshotStore(this.stateFolder, log);
    this.spool = new Spool(this.stateFolder, send, log);
    const announcer = new Announcer(this.spool);
    this.storage = new Storage(dataFolder, configuration, announcer);
    this.logFiles = new LogFiles(log);
    const accessLog = (this.accessLog = new AccessLog(dataFolder, configuration, this.storage, this.logFiles));

    const usage = new UsageBook(this.spool.addUsage);
    this.census = new Census((address) => hub.find(address)?.publication?.meter.bitsPerSecond ?? 0, {
      used: usage.add.bind(usage),
      instanceLoaded: (address): void => this.logInstance('app-start', address),
      instanceUnloaded: (address): void => this.logInstance('app-stop', address),
    });
    this.blocks = new BlockStore(share.cacheFolder, share.cacheBytes, log);
    const library = new Library(new Finder(this.storage, new MediaCache(configuration, this.blocks)), limits, log);
    const quotas = (this.quotas = new Quotas(configuration, this.census, limits, hub, peers, (vhost) =>
      this.transcoding.live.countOf(vhost),
    ));
    const modules = (this.modules = new Modules(accessLog));
    this.sharedObjects = new SharedObjects(configuration, this.storage, limits, log);
    this.guests = new Guests(modules, this.sharedObjects);
    this.countries = new Countries(options.countryDatabase, log);
    this.passes = new Passes(this.stateFolder, limits, log);
    const policy = new Policy(
      this.countries,
      new Logins(limits),
      new Callbacks(configuration, log),
      modules,
      library.finder,
    );
    const observers = [this.census, accessLog, announcer, modules];
    const gate = (this.gate = new Gate(configuration, { policy, passes: this.passes, quotas, peers }, observers, log));

    const { stateFolder, storage, spool } = this;
    const [queue, { finder }] = [(this.queue = new JobQueue(stateFolder, options)), library];
    const given = { stateFolder, configuration, hub, storage, spool, announcer, accessLog, finder, queue };
    this.recording = new RecordingParts(given, log);
    this.contentDesk = new ContentDesk(configuration, storage, library, this.recording.archive);
    const shared = {
      ...{ configuration, gate, hub, packetizers, library, storage, announcer, modules, limits, log },
      census: this.census,
      broadcasts: new Broadcasts(limits),
      portPairs: new PortPairs(share.rtpPorts),
    };
    const { pulls, repeaters } = (this.relays = new Relays(shared, peers));
    this.transcoding = new TranscodingParts({ ...shared, ...given, peers });
    const { dvr } = this.recording;
    const supply = (this.supply = new NodeSupply({ ...shared, pulls, repeaters, peers, dvr }));
    this.linkServices = { ...shared, supply, pulls, dvr };
    this.reporter = new Reporter(this, options);
    const { acceptLink } = this;
    const publishers = localPublishers(shared);
    const keySources: KeySources = {
      files: (question) => findKeyFile(question, storage, limits),
      module: (question) => modules.contentKey(question),
      cpix: (question, keyId) => askKeyService(question, keyId, shared),
    };
    const { handlers } = (this.front = new Front({
      ...shared,
      supply,
      publishers,
      accessLog,
      acceptLink,
      version,
      keySources,
      switchboard: new Switchboard((post) => this.guests.deskFor(post)),
    }));
    const workers = (this.workers = options.workers > 1 ? new WorkerPool(this, options) : undefined);
    const descriptors = (this.descriptors = new DescriptorBudget(log));
    const makePort = (ownerId: string | undefined): StreamingPort =>
      new StreamingPort(
        workers?.takerFor(ownerId) ?? new Reception(ownerId, handlers, configuration, descriptors, limits, log),
        log,
      );
    this.sharedPort = makePort(undefined);
    this.hostPorts = new HostPorts(makePort);
  }

  readonly acceptLink = (socket: Duplex, arrival: Arrival, nonce: string): void => {
    new LinkSession(socket, arrival, nonce, this.linkServices);
  };

  startModules(): Promise<void> {
    const { configuration, gate, hub, guests, sharedObjects } = this;
    const { modulesFolder, limits, log } = this.options;
    const reviewAdditions = (): void => {
      this.relays.review();
      for (const stream of hub.streams) this.recording.review(stream);
    };
    return this.modules.start(modulesFolder, {
      configuration,
      gate,
      hub,
      guests,
      sharedObjects,
      limits,
      log,
      reviewAdditions,
    });
  }

  private onPublish(stream: LiveStream, isFirst: boolean): void {
    attachCaptioner(stream);
    this.recording.review(stream);
    if (isFirst) this.packetizers.attach(stream);
    this.relays.onPublish(stream);
    this.transcoding.live.onPublish(stream);
    if (!stream.publication?.copy) this.onNews?.();
    if (!isFirst) return;
    const { application, instance, names } = stream.address;
    this.storage.prepareInstance(application, instance).catch((error: unknown) => {
      this.options.log.error(names, `Cannot make a storage folder: ${causeOf(error)}.`);
    });
  }

  private logInstance(event: 'app-start' | 'app-stop', { application, instance }: StreamAddress): void {
    this.accessLog.write(
      event,
      { application, vhost: application.vhost },
      { 'x-appinst': instance, 'x-ctx': instance },
    );
  }
}
