import type { Limits } from '#libs/runtime/limits';
import type { Endpoint } from '#libs/runtime/listen';
import type { Log } from '#libs/runtime/log';

/** A class, so that Nest can inject it by type. */
export abstract class ApiOptions {
  abstract readonly version: string;
  abstract readonly dataFolder: string;
  /** Undefined for the embedded database. */
  abstract readonly databaseUrl: string | undefined;
  /** How this process hears of the others. Undefined for one that is alone. */
  abstract readonly redisUrl: string | undefined;
  abstract readonly endpoint: Endpoint;
  /** A second port, for Wowza's REST v2 alone. Undefined for none. */
  abstract readonly wowzaRestPort: number | undefined;
  /** Whether clients from other machines are refused without TLS. */
  abstract readonly requiresTls: boolean;
  /** Enrols the node named `local` with this token. */
  abstract readonly localNodeToken: string | undefined;
  /** Whether `/readyz` waits for that node. */
  abstract readonly awaitsLocalNode: boolean;
  /** Used by a first start only. Random when undefined. */
  abstract readonly adminPassword: string | undefined;
  abstract readonly publishKey: string | undefined;
  abstract readonly limits: Limits;
  abstract readonly log: Log;
}
