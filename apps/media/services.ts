import type { Duplex } from 'node:stream';
import type { Limits } from '#libs/runtime/limits';
import type { Log } from '#libs/runtime/log';
import type { Library } from './content/library.js';
import type { Broadcasts } from './fanout/broadcasts.js';
import type { Connection } from './gate/connection.js';
import type { Doorway } from './gate/doorway.js';
import type { StreamAddress } from './gate/stream-address.js';
import type { Arrival } from './gate/visitor.js';
import type { Switchboard } from './guests/switchboard.js';
import type { Hub } from './hub/hub.js';
import type { Publishers } from './hub/publishing.js';
import type { Modules } from './modules/modules.js';
import type { Keeper } from './repeater/keeper.js';
import type { PortPairs } from './rtp/port-pairs.js';
import type { Programme } from './segments/programme.js';
import type { Programmes } from './segments/programmes.js';

/** Brings live streams into this process's hub. The caller has asked the gate. */
export interface Supply extends Keeper {
  /** For a viewer who waits in the hub. */
  want(address: StreamAddress): Promise<void>;
  /** Resolves once the stream is there, if it can be had. */
  whenPulled(address: StreamAddress): Promise<void>;
  /** Gives a live set's renditions one numbering. */
  align(set: StreamAddress, members: Programme): Promise<Programme>;
}

export type ModuleDesk = Pick<Modules, 'methodsOf' | 'findProvider' | 'mayGoOn'>;

export type PlayerEvent = 'pause' | 'unpause' | 'seek';

/** What a protocol's adapters are given to work with, in a node's only process or in one of its workers. */
export interface Services {
  readonly gate: Doorway;
  readonly hub: Hub;
  readonly publishers: Publishers;
  readonly broadcasts: Broadcasts;
  readonly supply: Supply;
  readonly portPairs: PortPairs;
  readonly library: Library;
  readonly programmes: Programmes;
  readonly modules: ModuleDesk;
  readonly switchboard: Switchboard;
  readonly accessLog: { note(event: PlayerEvent, connection: Connection): void };
  /** Takes over a connection from an edge, or from another node. */
  readonly acceptLink: (socket: Duplex, arrival: Arrival, nonce: string) => void;
  readonly version: string;
  readonly limits: Limits;
  readonly log: Log;
}
