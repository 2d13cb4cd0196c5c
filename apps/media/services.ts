import type { Limits } from '#libs/runtime/limits';
import type { Log } from '#libs/runtime/log';
import type { AccessLog } from './access-log/access-log.js';
import type { Library } from './content/library.js';
import type { Broadcasts } from './fanout/broadcasts.js';
import type { Gate } from './gate/gate.js';
import type { Hub } from './hub/hub.js';
import type { Modules } from './modules/modules.js';
import type { Pulls } from './pull/pulls.js';
import type { PortPairs } from './rtp/port-pairs.js';
import type { Programmes } from './segments/programmes.js';

/** What a protocol's adapters are given to work with. */
export interface Services {
  readonly gate: Gate;
  readonly hub: Hub;
  readonly broadcasts: Broadcasts;
  readonly pulls: Pulls;
  readonly portPairs: PortPairs;
  readonly library: Library;
  readonly programmes: Programmes;
  readonly modules: Modules;
  readonly accessLog: AccessLog;
  readonly limits: Limits;
  readonly log: Log;
}
