import { LRUCache } from 'lru-cache';
import type { SetEntry } from '#libs/contract/content';
import { entriesUpTo } from '#libs/runtime/cache-bound';
import type { Dvr } from '../dvr/dvr.js';
import type { DvrWindow } from '../dvr/store.js';
import type { Peers } from '../fleet/peers.js';
import { Refusal } from '../gate/refusal.js';
import type { StreamAddress } from '../gate/stream-address.js';
import type { Modules } from '../modules/modules.js';
import type { Pulls } from '../pull/pulls.js';
import type { Programme } from '../segments/programme.js';
import type { Supply } from '../services.js';
import { alignLive } from '../sets/live-alignment.js';
import { groupEntries } from '../transcoder/names.js';
import { readLinkMessage, setEntries } from './link-messages.js';
import { hasOrigins, type Origin, peerOrigin } from './origins.js';
import { Questions } from './questions.js';
import { RemoteDvr } from './remote-dvr.js';
import type { Downstream, RepeaterServices } from './repeater.js';
import type { Repeaters } from './repeaters.js';

/** A stream that has just been published to another node is known here within this time. */
const NEWS_MS = 400;
const SET_FRESH_MS = 2000;

interface Given extends RepeaterServices {
  readonly pulls: Pulls;
  readonly repeaters: Repeaters;
  readonly peers: Peers;
  readonly dvr: Dvr;
  readonly modules: Modules;
}

/** Where a node gets what its viewers ask for: from its own sources and disk, from its origins, or from the other nodes. */
export class NodeSupply implements Supply {
  private readonly questions: Questions;
  private readonly remoteDvr: RemoteDvr;
  /** A set that is known stays while its origins don't answer, as its viewers do. */
  private readonly sets = new LRUCache<string, SetEntry[], StreamAddress>({
    ...entriesUpTo(10_000),
    ttl: SET_FRESH_MS,
    allowStale: true,
    noDeleteOnStaleGet: true,
    fetchMethod: async (_key, stale, { context: address }): Promise<SetEntry[]> => {
      try {
        const { value } = await this.questions.ask(address, this.given.repeaters.originsOf(address), { name: 'set' });
        return readLinkMessage(setEntries, value);
      } catch (error) {
        if (stale && error instanceof Refusal && error.reason !== 'notFound') return stale;
        throw error;
      }
    },
  });

  constructor(private readonly given: Given) {
    this.questions = new Questions(given);
    this.remoteDvr = new RemoteDvr(
      (address, question) => this.questions.ask(address, this.keepersOf(address), question),
      given.limits.maxSegmentCacheBytes,
    );
  }

  async want(address: StreamAddress): Promise<void> {
    const repeater = this.given.repeaters.want(address);
    if (repeater) repeater.start();
    else await this.given.pulls.want(address);
  }

  async whenPulled(address: StreamAddress): Promise<void> {
    const { repeaters, pulls, peers, hub, packetizers } = this.given;
    let repeater = repeaters.want(address);
    if (!repeater) {
      await pulls.whenPulled(address);
      if (peers.isAlone || hub.find(address) || packetizers.find(address)) return;
      await peers.waiters.until(() => peers.holdersOf(address).length > 0, NEWS_MS);
      repeater = repeaters.want(address);
    }
    if (repeater) await repeaters.whenRepeated(repeater, false);
  }

  /** For an edge further on, which needs a stream that has media now. It holds the stream until `whenGone` says so. */
  async whenLive(
    address: StreamAddress,
    downstream: Downstream,
    whenGone: (release: () => void) => void,
  ): Promise<void> {
    const { repeaters, pulls } = this.given;
    const repeater = repeaters.want(address);
    if (!repeater) return pulls.whenPulled(address);
    repeater.downstream.add(downstream);
    whenGone(() => repeater.downstream.delete(downstream));
    return repeaters.whenRepeated(repeater, true);
  }

  sweep(): void {
    this.remoteDvr.sweep();
  }

  async dvrOf(address: StreamAddress): Promise<DvrWindow> {
    const { dvr, peers } = this.given;
    if (hasOrigins(address)) return this.remoteDvr.windowOf(address);
    if (!address.application.config.dvr || this.keepersOf(address).length === 0) return dvr.windowOf(address);
    if (peers.holdersOf(address).length > 0) return this.remoteDvr.windowOf(address);
    return this.remoteDvr.windowOf(address).catch(() => dvr.windowOf(address));
  }

  async setOf(address: StreamAddress, mayBeStale: boolean): Promise<{ entries: SetEntry[]; folder: string }> {
    const { library, modules } = this.given;
    try {
      if (address.isGroup) return { entries: groupEntries(address), folder: '' };
      return address.prefix === 'amlst'
        ? { entries: await modules.mediaList(address, mayBeStale), folder: '' }
        : await library.openSet(address, mayBeStale);
    } catch (error) {
      if (!(error instanceof Refusal && error.reason === 'notFound' && hasOrigins(address))) throw error;
      return { entries: await this.sets.forceFetch(address.key, { context: address }), folder: '' };
    }
  }

  align(set: StreamAddress, members: Programme): Promise<Programme> {
    return Promise.resolve(alignLive(set.key, members));
  }

  stop(): void {
    this.questions.stop();
  }

  /** Who may have a stream's DVR, unless this node has. */
  private keepersOf(address: StreamAddress): Origin[] {
    const { repeaters, peers, hub } = this.given;
    if (hasOrigins(address)) return repeaters.originsOf(address);
    if (hub.find(address)?.isFromPeer === false) return [];
    const holders = peers.holdersOf(address);
    return (holders.length > 0 ? holders : peers.lastHolderOf(address)).map((node) => peerOrigin(address, node));
  }
}
