import { isDeepStrictEqual } from 'node:util';
import type { ChannelConfig, PushConfig, RelayReport } from '#libs/contract/relays';
import { Channel } from '../channels/channel.js';
import type { Peers } from '../fleet/peers.js';
import type { LiveStream } from '../hub/live-stream.js';
import type { Pull } from '../pull/pull.js';
import { Pulls } from '../pull/pulls.js';
import { Push } from '../push/push.js';
import type { RepeaterServices } from '../repeater/repeater.js';
import { Repeaters } from '../repeater/repeaters.js';
import { Roster } from './roster.js';

/** All that the node pulls, pushes and plays out by itself. */
export class Relays {
  readonly pulls: Pulls;
  readonly repeaters: Repeaters;
  private readonly pushes: Roster<PushConfig, Push>;
  private readonly channels: Roster<ChannelConfig, Channel>;
  private pushesByStream = new Map<string, Push[]>();
  private isStopped = false;

  constructor(
    private readonly services: RepeaterServices,
    peers: Peers,
  ) {
    this.repeaters = new Repeaters(services, peers);
    this.pulls = new Pulls(services);
    this.pushes = new Roster((config: PushConfig, address) => new Push(config, address, services), isDeepStrictEqual);
    // A channel reads its schedule as it goes.
    this.channels = new Roster(
      (config, address) => new Channel(config, address, services, this.pulls),
      () => true,
    );
  }

  get reports(): RelayReport[] {
    return [
      ...this.pulls.reports,
      ...this.repeaters.reports,
      ...[...this.channels.all, ...this.pushes.all].map(({ report }) => report),
    ];
  }

  /** Comes before the gate's review, so that a relay whose application has gone is stopped, and doesn't fail. */
  review(): void {
    if (this.isStopped) return;
    const { configuration, hub } = this.services;
    const applications = configuration.applications.filter(
      ({ closure, config }) => closure === undefined && config.isLive,
    );
    const node = configuration.snapshot?.node;
    this.pulls.review(applications, node);
    this.repeaters.review();
    this.channels.review(applications, (application) =>
      application.all('channels').filter((each) => each.isStarted && each.node === node),
    );
    for (const channel of this.channels.all) channel.start();
    this.pushes.review(applications, ({ config }) => config.pushTargets.filter(({ isStarted }) => isStarted));
    this.pushesByStream = new Map();
    for (const push of this.pushes.all) {
      const { key } = push.address;
      this.pushesByStream.set(key, [...(this.pushesByStream.get(key) ?? []), push]);
      if (hub.find(push.address)?.isFromPeer === false) push.start();
    }
  }

  onPublish({ address, isFromPeer, publication }: LiveStream): void {
    if (!publication?.copy) this.repeaters.giveWay(address);
    for (const push of this.pushesByStream.get(address.key) ?? []) {
      if (isFromPeer) push.stop('The stream is published to another node.');
      else push.start();
    }
  }

  tick(): void {
    for (const relay of this.all) relay.tick();
    this.pulls.sweep();
    this.repeaters.sweep();
  }

  stop(reason: string): void {
    this.isStopped = true;
    for (const relay of this.all) relay.stop(reason);
    this.repeaters.stop(reason);
  }

  private get all(): (Pull | Push | Channel)[] {
    return [...this.pulls.all, ...this.channels.all, ...this.pushes.all];
  }
}
