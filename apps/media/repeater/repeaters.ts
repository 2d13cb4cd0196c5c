import type { RelayReport } from '#libs/contract/relays';
import { isWithin, type Scope } from '#libs/contract/report';
import type { Peers } from '../fleet/peers.js';
import { notPublished, Refusal } from '../gate/refusal.js';
import type { StreamAddress } from '../gate/stream-address.js';
import type { LiveStream } from '../hub/live-stream.js';
import { SEGMENTS_HELD } from '../pull/pulls.js';
import { configuredOrigins, hasOrigins, type Origin, peerOrigin, tooManyAskedFor } from './origins.js';
import { hasStandingViewers, Repeater, type RepeaterServices } from './repeater.js';

/** A little longer than it takes to give up on two origins that don't answer. */
const FIRST_MEDIA_MS = 8000;
/** A name that no origin has is asked for this long after the last request. */
const UNFOUND_MS = 1000;

/** The streams that the node takes from its origins, or from the other nodes, for as long as someone watches. */
export class Repeaters {
  private readonly byKey = new Map<string, Repeater>();

  constructor(
    private readonly services: RepeaterServices,
    private readonly peers: Peers,
  ) {}

  /** An edge's are listed among its sources. */
  get reports(): RelayReport[] {
    return [...this.byKey.values()].flatMap(({ address, report }) =>
      hasOrigins(address) ? { ...report, isUnstored: true } : [],
    );
  }

  originsOf(address: StreamAddress): Origin[] {
    const { closure, config } = address.application;
    if (closure !== undefined || !config.isLive) return [];
    return hasOrigins(address)
      ? configuredOrigins(address)
      : this.peers.holdersOf(address).map((node) => peerOrigin(address, node));
  }

  /** Undefined for a stream that is published here, or is known nowhere. The caller has asked the gate. */
  want(address: StreamAddress): Repeater | undefined {
    const known = this.byKey.get(address.key);
    if (known && known.state !== 'running' && this.originsOf(address).length === 0) this.drop(known, 'No node has it.');
    const repeater = this.isPublishedHere(address) ? undefined : (this.byKey.get(address.key) ?? this.open(address));
    if (!repeater) return undefined;
    const segmentSeconds = this.services.packetizers.find(address)?.window.targetSeconds ?? 0;
    repeater.wantedUntilMs = performance.now() + SEGMENTS_HELD * segmentSeconds * 1000;
    return repeater;
  }

  /**
   * Resolves once the stream is there. The cause of a failure is not for a viewer's eyes.
   * @param needsPublisher whether a stream that is waiting for its origin to return won't do.
   */
  async whenRepeated(repeater: Repeater, needsPublisher: boolean): Promise<void> {
    const { address, rounds } = repeater;
    const { hub, packetizers } = this.services;
    const isThere = (): boolean => (needsPublisher ? hub.find(address)?.isPublishing === true : !!hub.find(address));
    repeater.start();
    if (isThere()) return;
    // The last viewers of a stream that is over must not wait for each answer.
    if (!needsPublisher && rounds > 0 && packetizers.find(address)) return;
    await repeater.waiters.until(
      () => isThere() || repeater.state === 'idle' || repeater.rounds > rounds,
      FIRST_MEDIA_MS,
    );
    this.want(address);
    if (isThere() || (!needsPublisher && packetizers.find(address))) return;
    throw repeater.isBroken
      ? new Refusal('badOrigin', "The stream's origin is not delivering. The API shows why.")
      : notPublished();
  }

  /** However short the grace period is, a first viewer waits until the origins have been asked. */
  slackMsOf({ address, wasPublished, properties }: LiveStream): number {
    const isAsked = !wasPublished && this.byKey.has(address.key);
    return isAsked ? Math.max(0, FIRST_MEDIA_MS - properties.reconnectGraceSeconds * 1000) : 0;
  }

  /** Starts those that waiting viewers need, and lets go of those that nobody has watched for a while. */
  sweep(): void {
    const { census, hub } = this.services;
    const nowMs = performance.now();
    for (const { address, isPublishing } of hub.streams) {
      if (isPublishing || this.byKey.has(address.key) || !hasStandingViewers(census, address) || this.isFull(address))
        continue;
      this.want(address)?.start();
    }
    for (const repeater of this.byKey.values()) {
      const { address, hasRun } = repeater;
      if (repeater.isHeld) {
        repeater.wantedUntilMs = Math.max(repeater.wantedUntilMs, nowMs);
        repeater.start();
      }
      const keepMs = hasRun ? address.application.config.properties.pullKeepAliveSeconds * 1000 : UNFOUND_MS;
      if (nowMs > repeater.wantedUntilMs + keepMs) this.letGo(repeater, 'Its last viewer has left.');
    }
  }

  /** To a publisher on this node. */
  giveWay({ key }: StreamAddress): void {
    const repeater = this.byKey.get(key);
    if (repeater) this.drop(repeater, 'It is published to this node.');
  }

  /** After a snapshot. */
  review(): void {
    for (const repeater of this.byKey.values()) {
      const { address, origin } = repeater;
      const origins = this.originsOf(address);
      const isPeers = origin?.shown === undefined && !hasOrigins(address);
      const isClosed = address.application.closure !== undefined || !address.application.config.isLive;
      if (isClosed || (!isPeers && origins.length === 0)) this.drop(repeater, 'It was stopped or changed.');
      else if (!isPeers && !origins.some(({ id }) => id === origin?.id)) repeater.reset('Its origins have changed.');
    }
  }

  obey({ name, scope, sourceId }: { name: string; scope: Scope; sourceId: string }): void {
    const repeater = [...this.byKey.values()].find(
      ({ config, address }) => config.id === sourceId && isWithin(address.scope, scope),
    );
    if (name === 'resetSource') repeater?.reset('It was reset.');
    else if (repeater) this.drop(repeater, 'It was stopped through the API.');
  }

  stop(reason: string): void {
    for (const repeater of this.byKey.values()) this.drop(repeater, reason);
  }

  private isPublishedHere(address: StreamAddress): boolean {
    const publication = this.services.hub.find(address)?.publication;
    return publication !== undefined && !publication.copy;
  }

  private open(address: StreamAddress): Repeater | undefined {
    if (address.isSet || this.originsOf(address).length === 0) return undefined;
    if (this.isFull(address)) throw tooManyAskedFor(this.services.limits.maxAliasSources);
    const repeater = new Repeater(address, this.services, () => this.originsOf(address));
    this.byKey.set(address.key, repeater);
    return repeater;
  }

  /** Every name that a viewer makes up is a connection to the origin. */
  private isFull({ application: { vhost } }: StreamAddress): boolean {
    const unfound = [...this.byKey.values()].filter(
      ({ address, hasRun }) => !hasRun && address.application.vhost === vhost,
    );
    return unfound.length >= this.services.limits.maxAliasSources;
  }

  /** The stream goes on elsewhere, so no playlist may say that it has ended. */
  private letGo(repeater: Repeater, reason: string): void {
    const { address, state } = repeater;
    this.drop(repeater, reason);
    if (state !== 'running') return;
    this.services.hub.find(address)?.end();
    this.services.packetizers.forget(address);
  }

  private drop(repeater: Repeater, reason: string): void {
    this.byKey.delete(repeater.address.key);
    repeater.stop(reason);
  }
}
