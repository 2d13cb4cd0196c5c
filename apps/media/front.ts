import type { Configuration } from './config/configuration.js';
import { FileReels } from './content/file-reels.js';
import { SegmentCache } from './content/segment-cache.js';
import { Keys, type KeySources } from './encryption/keys.js';
import { FixedPages } from './http/fixed-pages.js';
import { HttpStreaming } from './http/http-streaming.js';
import { Router } from './http/router.js';
import { IcecastSource } from './icecast/source-client.js';
import type { ProtocolHandlers } from './net/reception.js';
import type { Packetizers } from './packetizer/packetizers.js';
import { Player } from './player/player.js';
import { RtmpSession } from './rtmp/session.js';
import { RtmptTunnels, type Siblings } from './rtmpt/tunnels.js';
import { RtspSession } from './rtsp/session.js';
import { Programmes } from './segments/programmes.js';
import { SegmentedStreaming } from './segments/segmented-streaming.js';
import type { Services } from './services.js';

interface Given extends Omit<Services, 'programmes'> {
  readonly configuration: Configuration;
  readonly packetizers: Packetizers;
  readonly keySources: KeySources;
  /** For a worker. */
  readonly siblings?: Siblings;
}

/** The protocols that clients speak, wired together. */
export class Front {
  readonly keys: Keys;
  readonly segmented: SegmentedStreaming;
  readonly rtmpt: RtmptTunnels;
  readonly http: HttpStreaming;
  readonly handlers: ProtocolHandlers;

  constructor(given: Given) {
    const { configuration, packetizers, library, supply, modules, gate, limits } = given;
    const fileReels = new FileReels(library, new SegmentCache(limits.maxSegmentCacheBytes));
    const services = { ...given, programmes: new Programmes(packetizers, library, fileReels, supply) };
    const keys = (this.keys = new Keys(given.keySources));
    this.segmented = new SegmentedStreaming(gate, services.programmes, keys, modules, library);
    const pages = new FixedPages(configuration, given.version);
    const router = new Router(services, this.segmented, pages, new Player(services), configuration);
    this.rtmpt = new RtmptTunnels(limits, given.log, given.siblings);
    this.http = new HttpStreaming(services, router, this.rtmpt);
    this.handlers = {
      rtmp: (client): unknown => new RtmpSession(client, services),
      rtsp: (client): unknown => new RtspSession(client, services),
      icecast: (client): unknown => new IcecastSource(client, services),
      http: (client, takeTunnel): void => this.http.accept(client, takeTunnel),
    };
  }
}
