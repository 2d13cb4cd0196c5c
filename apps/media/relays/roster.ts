import type { RelayConfig } from '#libs/contract/relays';
import type { Application } from '../config/configuration.js';
import { StreamAddress } from '../gate/stream-address.js';

interface Member<Config> {
  config: Config;
  readonly address: StreamAddress;
  stop(reason: string): void;
}

/** The relays of one kind that a snapshot gives this node. */
export class Roster<Config extends RelayConfig, R extends Member<Config>> {
  private byId = new Map<string, R>();

  /** @param isSame whether one can go on with a new configuration, and need not start anew. */
  constructor(
    private readonly make: (config: Config, address: StreamAddress) => R,
    private readonly isSame: (before: Config, after: Config) => boolean,
  ) {}

  get all(): R[] {
    return [...this.byId.values()];
  }

  review(applications: readonly Application[], configsOf: (application: Application) => readonly Config[]): void {
    const before = this.byId;
    this.byId = new Map();
    for (const application of applications) {
      for (const config of configsOf(application)) {
        const known = before.get(config.id);
        const isKept = known?.address.application === application && this.isSame(known.config, config);
        const relay = isKept
          ? known
          : this.make(config, StreamAddress.named(application, config.instance, config.stream));
        if (isKept) before.delete(config.id);
        relay.config = config;
        this.byId.set(config.id, relay);
      }
    }
    for (const relay of before.values()) relay.stop('It was stopped or changed.');
  }
}
