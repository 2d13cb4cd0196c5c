import type { NodeCommand } from '#libs/contract/link';
import { isSourceFile, type RelayReport, type SourceConfig } from '#libs/contract/relays';
import { isWithin } from '#libs/contract/report';
import { orderedId } from '#libs/runtime/ordered-id';
import type { Application } from '../config/configuration.js';
import { findOwnFile } from '../content/text-file.js';
import { Refusal } from '../gate/refusal.js';
import { StreamAddress } from '../gate/stream-address.js';
import type { RelayServices } from '../relays/relay.js';
import { Roster } from '../relays/roster.js';
import { pullAliasOf } from '../security/aliases.js';
import { renditionsOf, sourceOfRendition } from '../transcoder/names.js';
import { Pull } from './pull.js';

/** A little longer than a source has to deliver. */
const FIRST_MEDIA_MS = 14_000;
/** A player of segments has no standing connection. It is taken to be there for this many after a request. */
export const SEGMENTS_HELD = 3;

/** The node's sources: those that are started on it, and those that viewers ask for. */
export class Pulls {
  private readonly roster: Roster<SourceConfig, Pull>;
  /** By their stream. Null for one that is started on another node. */
  private stored = new Map<string, Pull | null>();
  /** Those that exist only as a file or by an alias, for as long as they are wanted. */
  private readonly unstored = new Map<string, Pull>();

  constructor(private readonly services: RelayServices) {
    const isSame = (a: SourceConfig, b: SourceConfig): boolean =>
      a.url === b.url && a.isTrusted === b.isTrusted && a.transport === b.transport && (b.isStarted || !a.isStarted);
    this.roster = new Roster((config, address) => new Pull(config, address, services), isSame);
  }

  get all(): Pull[] {
    return [...this.roster.all, ...this.unstored.values()];
  }

  get reports(): RelayReport[] {
    return this.all.map(({ report, address: { application }, config }) => ({
      ...report,
      isUnstored: !application.config.sources.includes(config),
    }));
  }

  review(applications: readonly Application[], node: string | undefined): void {
    const isElsewhere = (source: SourceConfig): boolean => source.isStarted && source.node !== node;
    this.roster.review(applications, (application) =>
      application.all('sources').filter((source) => !isElsewhere(source)),
    );
    this.stored = new Map(this.roster.all.map((pull) => [pull.address.key, pull]));
    for (const application of applications) {
      for (const { instance, stream } of application.config.sources.filter(isElsewhere)) {
        this.stored.set(StreamAddress.named(application, instance, stream).key, null);
      }
    }
    for (const pull of this.all) {
      const { address, config } = pull;
      const isReplaced =
        this.unstored.get(address.key) === pull &&
        (this.stored.has(address.key) || (pullAliasOf(address)?.url ?? null) !== config.url);
      if (!config.isStarted && (isReplaced || !pullsOnDemand(address))) this.drop(pull, 'It was stopped or changed.');
    }
    for (const pull of this.roster.all) if (pull.config.isStarted) pull.start();
  }

  /** Starts the stream's source, if it has one and its application pulls on demand. The caller has asked the gate. */
  async want(address: StreamAddress): Promise<Pull | undefined> {
    const pull = this.find(address) ?? (await this.behindRendition(address)) ?? (await this.openUnstored(address));
    if (!pull || !(pull.config.isStarted || pullsOnDemand(address))) return undefined;
    const { hlsSegmentSeconds } = address.application.config.properties;
    pull.wantedUntilMs = performance.now() + SEGMENTS_HELD * hlsSegmentSeconds * 1000;
    if (!this.services.hub.find(pull.address)?.isPublishing) pull.start();
    return pull;
  }

  /** The same for a viewer that cannot wait in the hub. The cause of a failure is not for a viewer's eyes. */
  async whenPulled(address: StreamAddress): Promise<void> {
    const { hub } = this.services;
    const pull = await this.want(address);
    if (!pull || hub.find(pull.address)) return;
    await pull.waiters.until(() => pull.state !== 'connecting', FIRST_MEDIA_MS);
    await this.want(address);
    if (!hub.find(pull.address))
      throw new Refusal('badOrigin', "The stream's source is not delivering. The API shows why.");
  }

  /** Lets go of the sources that nobody has watched for a while. */
  sweep(): void {
    const { census, hub } = this.services;
    const nowMs = performance.now();
    for (const pull of this.all.filter(({ config, state }) => !config.isStarted && state !== 'idle')) {
      const { address } = pull;
      const isWatched = [address, ...renditionsOf(address)].some((each) => {
        const { rtmp = 0, rtsp = 0, flv = 0 } = census.ofStream(each)?.viewers ?? {};
        return rtmp + rtsp + flv > 0;
      });
      if (isWatched || pull.waiters.isAwaited) pull.wantedUntilMs = Math.max(pull.wantedUntilMs, nowMs);
      if (nowMs <= pull.wantedUntilMs + address.application.config.properties.pullKeepAliveSeconds * 1000) continue;
      this.drop(pull, 'Its last viewer has left.');
      const stream = hub.find(address);
      if (!stream?.isPublishing) stream?.end();
    }
  }

  obey({ name, scope, sourceId }: Extract<NodeCommand, { sourceId: string }>): void {
    const pull = this.all.find(({ config, address }) => config.id === sourceId && isWithin(address.scope, scope));
    if (name === 'resetSource') pull?.reset();
    else if (pull && !pull.config.isStarted) this.drop(pull, 'It was stopped through the API.');
  }

  private find({ key }: StreamAddress): Pull | undefined {
    return this.stored.get(key) ?? this.unstored.get(key);
  }

  private async behindRendition(address: StreamAddress): Promise<Pull | undefined> {
    const source = sourceOfRendition(address);
    return source && (this.find(source) ?? this.openUnstored(source));
  }

  private async openUnstored(address: StreamAddress): Promise<Pull | undefined> {
    const { instance, name, key } = address;
    const isWanted = (): boolean =>
      pullsOnDemand(address) && !this.stored.has(key) && !this.services.hub.find(address)?.isPublishing;
    const alias = pullAliasOf(address);
    if (!(alias ?? isSourceFile(name)) || !isWanted()) return undefined;
    if (alias) this.checkRoom(address);
    const isFound = alias ?? (await findOwnFile(this.services.storage, address, name).catch(() => undefined));
    if (isFound && isWanted() && !this.unstored.has(key)) {
      const origin = alias ?? { url: null, isTrusted: false };
      const config = { id: orderedId(), instance, stream: name, ...origin, isStarted: false, node: '' };
      this.unstored.set(key, new Pull({ ...config, transport: 'tcp' }, address, this.services));
    }
    return this.find(address);
  }

  /** With a wildcard, every name that a viewer makes up is a new source. */
  private checkRoom({ application: { vhost } }: StreamAddress): void {
    const limit = this.services.limits.maxAliasSources;
    const open = [...this.unstored.values()].filter(
      ({ address, config }) => address.application.vhost === vhost && config.url !== null,
    );
    if (open.length >= limit) throw new Refusal('overLimit', `The vhost is at its limit of ${limit} sources by alias.`);
  }

  private drop(pull: Pull, reason: string): void {
    pull.stop(reason);
    if (this.unstored.get(pull.address.key) === pull) this.unstored.delete(pull.address.key);
  }
}

function pullsOnDemand({ application }: StreamAddress): boolean {
  return application.closure === undefined && application.config.pullsOnDemand;
}
