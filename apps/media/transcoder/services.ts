import type { Limits } from '#libs/runtime/limits';
import type { Log } from '#libs/runtime/log';
import type { Configuration } from '../config/configuration.js';
import type { Gate } from '../gate/gate.js';
import type { Hub } from '../hub/hub.js';
import type { Announcer } from '../ledger/announcer.js';
import type { Storage } from '../storage/storage.js';
import type { Probe } from './probe.js';

export interface TranscoderServices {
  readonly configuration: Configuration;
  readonly gate: Gate;
  readonly hub: Hub;
  readonly storage: Storage;
  readonly announcer: Announcer;
  readonly probe: Probe;
  /** Holds a folder for each ffmpeg. */
  readonly workFolder: string;
  readonly limits: Limits;
  readonly log: Log;
}
