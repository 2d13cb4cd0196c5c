import { join } from 'node:path';
import type { NodeMessage } from '#libs/contract/link';
import type { Limits } from '#libs/runtime/limits';
import type { Endpoint } from '#libs/runtime/listen';
import type { Log } from '#libs/runtime/log';
import { causeOf } from '#libs/runtime/startup-error';
import { AccessLog } from './access-log/access-log.js';
import { LogFiles } from './access-log/log-files.js';
import { Census } from './census/census.js';
import { Configuration } from './config/configuration.js';
import { SnapshotStore } from './config/snapshot-store.js';
import { ContentDesk } from './content/content-desk.js';
import { FileReels } from './content/file-reels.js';
import { Finder } from './content/finder.js';
import { Library } from './content/library.js';
import { SegmentCache } from './content/segment-cache.js';
import type { GivenKey } from './encryption/content-key.js';
import { findKeyFile } from './encryption/key-file.js';
import { askKeyService } from './encryption/key-service.js';
import { Keys } from './encryption/keys.js';
import { Broadcasts } from './fanout/broadcasts.js';
import { Gate } from './gate/gate.js';
import { Quotas } from './gate/quotas.js';
import type { StreamAddress } from './gate/stream-address.js';
import { FixedPages } from './http/fixed-pages.js';
import { HttpStreaming } from './http/http-streaming.js';
import { Router } from './http/router.js';
import { Hub } from './hub/hub.js';
import type { LiveStream } from './hub/live-stream.js';
import { IcecastSource } from './icecast/source-client.js';
import { Announcer } from './ledger/announcer.js';
import { Spool } from './ledger/spool.js';
import { UsageBook } from './ledger/usage-book.js';
import { Reporter } from './link/report.js';
import { BlockStore } from './media-cache/block-store.js';
import { MediaCache } from './media-cache/media-cache.js';
import { Modules } from './modules/modules.js';
import { HostPorts } from './net/host-ports.js';
import { type ProtocolHandlers, StreamingPort } from './net/streaming-port.js';
import { Packetizers } from './packetizer/packetizers.js';
import { RecordingParts } from './recording/recording-parts.js';
import { Relays } from './relays/relays.js';
import { RtmpSession } from './rtmp/session.js';
import { PortPairs } from './rtp/port-pairs.js';
import { RtspSession } from './rtsp/session.js';
import { Callbacks } from './security/callbacks.js';
import { Countries } from './security/countries.js';
import { Logins } from './security/logins.js';
import { Passes } from './security/passes.js';
import { Policy } from './security/policy.js';
import { Programmes } from './segments/programmes.js';
import { SegmentedStreaming } from './segments/segmented-streaming.js';
import { Storage } from './storage/storage.js';

export interface MediaOptions {
  readonly version: string;
  readonly dataFolder: string;
  readonly endpoint: Endpoint;
  readonly api: { readonly urls: readonly string[]; readonly token: string };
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
  readonly hub = new Hub((stream, isFirst) => this.onPublish(stream, isFirst));
  readonly stateFolder: string;
  readonly store: SnapshotStore;
  readonly spool: Spool;
  readonly storage: Storage;
  readonly logFiles: LogFiles;
  readonly accessLog: AccessLog;
  readonly census: Census;
  readonly reporter: Reporter;
  readonly countries: Countries;
  readonly passes: Passes;
  readonly modules: Modules;
  readonly gate: Gate;
  readonly packetizers = new Packetizers();
  readonly blocks: BlockStore;
  readonly recording: RecordingParts;
  readonly relays: Relays;
  readonly contentDesk: ContentDesk;
  readonly segmented: SegmentedStreaming;
  readonly http: HttpStreaming;
  readonly sharedPort: StreamingPort;
  readonly hostPorts: HostPorts;

  constructor(
    private readonly options: MediaOptions,
    send: (message: NodeMessage) => boolean,
  ) {
    const { configuration, hub } = this;
    const { dataFolder, limits, log, version } = options;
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
    this.blocks = new BlockStore(join(this.stateFolder, 'media-cache'), limits.maxMediaCacheBytes, log);
    const library = new Library(new Finder(this.storage, new MediaCache(configuration, this.blocks)), limits, log);
    const quotas = new Quotas(configuration, this.census, limits, hub);
    const modules = (this.modules = new Modules(accessLog));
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
    const gate = (this.gate = new Gate(configuration, policy, this.passes, quotas, observers, log));

    const { stateFolder, storage, spool } = this;
    const given = { stateFolder, configuration, hub, storage, spool, announcer, accessLog, finder: library.finder };
    this.recording = new RecordingParts(given, options);
    this.contentDesk = new ContentDesk(configuration, storage, library, this.recording.archive);
    const fileReels = new FileReels(library, new SegmentCache(limits.maxSegmentCacheBytes));
    const shared = {
      gate,
      hub,
      broadcasts: new Broadcasts(limits),
      portPairs: new PortPairs(options.rtpPorts),
      library,
      limits,
      log,
    };
    this.relays = new Relays({ ...shared, configuration, census: this.census, storage, announcer });
    const { pulls } = this.relays;
    this.reporter = new Reporter(hub, this.census, storage, this.relays);
    const programmes = new Programmes(this.packetizers, library, fileReels, this.recording.dvr, pulls, modules);
    const services = { ...shared, pulls, programmes, modules, accessLog };
    const keys = new Keys({
      files: (question): Promise<GivenKey> => findKeyFile(question, storage, limits),
      module: (question): Promise<GivenKey> => modules.contentKey(question),
      cpix: (question, keyId): Promise<GivenKey> => askKeyService(question, keyId, { configuration, limits, log }),
    });
    this.segmented = new SegmentedStreaming(gate, programmes, keys, modules);
    this.http = new HttpStreaming(
      services,
      new Router(services, this.segmented, new FixedPages(configuration, version), configuration),
    );
    const handlers: ProtocolHandlers = {
      rtmp: (client) => new RtmpSession(client, services),
      rtsp: (client) => new RtspSession(client, services),
      icecast: (client) => new IcecastSource(client, services),
      http: (client) => this.http.accept(client),
    };
    this.sharedPort = new StreamingPort(undefined, handlers, configuration, limits, log);
    this.hostPorts = new HostPorts((ownerId) => new StreamingPort(ownerId, handlers, configuration, limits, log));
  }

  startModules(): Promise<void> {
    const { configuration, gate, hub } = this;
    const { modulesFolder, limits, log } = this.options;
    const reviewAdditions = (): void => {
      this.relays.review();
      for (const stream of hub.streams) this.recording.review(stream);
    };
    return this.modules.start(modulesFolder, { configuration, gate, hub, limits, log, reviewAdditions });
  }

  private onPublish(stream: LiveStream, isFirst: boolean): void {
    this.recording.review(stream);
    if (!isFirst) return;
    const { application, instance, names } = stream.address;
    this.packetizers.attach(stream);
    this.relays.onPublish(stream);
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
