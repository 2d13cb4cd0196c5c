import { DEFAULT_VHOST } from '#libs/contract/names';
import type { CertificateConfig } from '#libs/contract/security';
import type { ApplicationConfig, Snapshot, VhostConfig } from '#libs/contract/snapshot';
import { addressRule } from '#libs/runtime/address-rule';
import type { Limits } from '#libs/runtime/limits';
import type { AddressRule } from '#libs/runtime/outbound';
import { certificateFor } from '#libs/runtime/tls-front';
import { Refusal } from '../gate/refusal.js';

export type Additions = Pick<ApplicationConfig, 'sources' | 'recorders' | 'channels'>;

/** Keeps its identity from one snapshot to the next, so whoever holds it sees the current settings. */
export class Application {
  isRemoved = false;
  /** What its modules have started on this node. */
  readonly additions = new Set<Additions>();

  constructor(
    readonly vhost: Vhost,
    public config: ApplicationConfig,
  ) {}

  /** Those of the snapshot, and those of its modules. */
  all<Kind extends keyof Additions>(kind: Kind): Additions[Kind][number][] {
    return [this.config, ...this.additions].flatMap((each): Additions[Kind][number][] => each[kind]);
  }

  /** Why it has no streams any more, if it hasn't. */
  get closure(): string | undefined {
    if (this.isRemoved) return 'The application was deleted.';
    if (!this.vhost.config.isRunning) return 'The vhost is stopped.';
    return this.config.isRunning ? undefined : 'The application is stopped.';
  }
}

/** Like an application, it keeps its identity while its settings change. */
export class Vhost {
  /** By name. */
  applications = new Map<string, Application>();
  byId = new Map<string, Application>();

  constructor(public config: VhostConfig) {
    this.update(config);
  }

  idleSeconds({ maxIdleSeconds }: Limits): number {
    return this.config.idleTimeoutSeconds || maxIdleSeconds;
  }

  update(config: VhostConfig): void {
    this.config = config;
    const known = this.byId;
    this.applications = new Map();
    this.byId = new Map();
    for (const applicationConfig of config.applications) {
      const application = known.get(applicationConfig.id) ?? new Application(this, applicationConfig);
      application.config = applicationConfig;
      this.applications.set(applicationConfig.name, application);
      this.byId.set(applicationConfig.id, application);
      known.delete(applicationConfig.id);
    }
    for (const application of known.values()) application.isRemoved = true;
  }
}

/** The snapshot in force, indexed for look-ups. */
export class Configuration {
  /** Undefined until the first. */
  snapshot: Snapshot | undefined;
  private byId = new Map<string, Vhost>();
  private byDomain = new Map<string, Vhost>();
  private defaultVhost: Vhost | undefined;

  get vhosts(): Vhost[] {
    return [...this.byId.values()];
  }

  apply(snapshot: Snapshot): void {
    const known = this.byId;
    this.byId = new Map();
    this.byDomain = new Map();
    for (const config of snapshot.vhosts) {
      const vhost = known.get(config.id) ?? new Vhost(config);
      if (vhost.config !== config) vhost.update(config);
      known.delete(config.id);
      this.byId.set(config.id, vhost);
      for (const domain of config.domains) this.byDomain.set(domain, vhost);
    }
    for (const removed of known.values()) removed.update({ ...removed.config, applications: [] });
    this.defaultVhost = this.vhosts.find((vhost) => vhost.config.name === DEFAULT_VHOST);
    this.snapshot = snapshot;
  }

  get applications(): Application[] {
    return this.vhosts.flatMap((vhost) => [...vhost.applications.values()]);
  }

  /** Where the node may connect to. @param isTrusted whether the operator gave the address. */
  addressRule(isTrusted: boolean): AddressRule {
    return (address) => addressRule(isTrusted, this.snapshot?.server.allowedRanges ?? [])(address);
  }

  get isDraining(): boolean {
    return this.snapshot?.server.drainingNodes.includes(this.snapshot.node ?? '') ?? false;
  }

  get trustedProxies(): readonly string[] {
    return this.snapshot?.server.trustedProxies ?? [];
  }

  /** A vhost's certificate serves only the names and ports that lead to that vhost. */
  findCertificate(portOwnerId: string | undefined, host?: string): CertificateConfig | undefined {
    const vhost = this.findVhost(portOwnerId, host ?? '');
    const [own, shared] = [vhost?.config.certificates ?? [], this.snapshot?.server.certificates ?? []];
    return host === undefined ? (own[0] ?? shared[0]) : (certificateFor(own, host) ?? certificateFor(shared, host));
  }

  findApplication(vhostId: string, id: string): Application | undefined {
    return this.byId.get(vhostId)?.byId.get(id);
  }

  /** For a command from the API, which may be ahead of this snapshot. */
  needApplication({ vhostId, applicationId }: { vhostId: string; applicationId: string }): Application {
    const application = this.findApplication(vhostId, applicationId);
    if (!application) throw new Refusal('unavailable', 'The node does not have this application yet.');
    return application;
  }

  /**
   * A vhost's own port leads to it alone. On the shared port the host name decides, and any other name means the default.
   * @param host as in a Host header, with or without a port.
   */
  findVhost(portOwnerId: string | undefined, host: string): Vhost | undefined {
    if (portOwnerId !== undefined) return this.byId.get(portOwnerId);
    return this.byDomain.get(host.replace(/\.?(:\d*)?$/, '').toLowerCase()) ?? this.defaultVhost;
  }
}
