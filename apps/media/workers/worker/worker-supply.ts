import { LRUCache } from 'lru-cache';
import type { SetEntry } from '#libs/contract/content';
import { entriesUpTo } from '#libs/runtime/cache-bound';
import type { Limits } from '#libs/runtime/limits';
import type { Log } from '#libs/runtime/log';
import type { Library } from '../../content/library.js';
import type { DvrWindow } from '../../dvr/store.js';
import type { StreamAddress } from '../../gate/stream-address.js';
import type { Hub } from '../../hub/hub.js';
import type { Packetizers } from '../../packetizer/packetizers.js';
import { CopySink } from '../../repeater/copy-sink.js';
import { Mirror } from '../../repeater/mirror.js';
import { RemoteDvr } from '../../repeater/remote-dvr.js';
import type { Member, Programme } from '../../segments/programme.js';
import type { Supply } from '../../services.js';
import { settle, settledOffsets } from '../../sets/live-alignment.js';
import type { PacedMessage } from '../messages.js';
import { sendAddress } from '../transfer.js';
import type { Line } from './line.js';

/** A stream is kept this long after the last request for it, as players of segments leave gaps. */
const UNWANTED_MS = 30_000;
/** How often the main process is told that a stream is still asked for, as it may be pulling it on demand. */
const REMINDER_MS = 1000;
const SET_STALE_MS = 1000;

interface Following {
  readonly channel: number;
  readonly address: StreamAddress;
  readonly mirror: Mirror;
  readonly sink: CopySink;
  isFed: boolean;
  openCalls: number;
  wantedAtMs: number;
}

interface Given {
  readonly line: Line;
  readonly hub: Hub;
  readonly packetizers: Packetizers;
  readonly library: Library;
  readonly limits: Limits;
  readonly log: Log;
}

/** A worker is an edge of its own main process. It follows the streams that its viewers ask for. */
export class WorkerSupply implements Supply {
  private readonly byKey = new Map<string, Following>();
  private readonly byChannel = new Map<number, Following>();
  private readonly sets = new LRUCache<string, SetEntry[]>({ ...entriesUpTo(10_000), ttl: SET_STALE_MS });
  private readonly dvr: RemoteDvr;
  private channels = 0;

  constructor(private readonly given: Given) {
    this.dvr = new RemoteDvr(
      (address, question) => given.line.call('ask', sendAddress(address), question),
      given.limits.maxSegmentCacheBytes,
    );
  }

  async want(address: StreamAddress): Promise<void> {
    const known = this.byKey.get(address.key);
    if (known?.isFed) this.remind(known, true);
    else await this.follow(address, true);
  }

  async whenPulled(address: StreamAddress): Promise<void> {
    const known = this.byKey.get(address.key);
    if (!known?.isFed || !this.given.hub.find(address)) return this.follow(address, false);
    if (performance.now() - known.wantedAtMs >= REMINDER_MS) this.remind(known, false);
  }

  dvrOf(address: StreamAddress): Promise<DvrWindow> {
    return this.dvr.windowOf(address);
  }

  async setOf(address: StreamAddress, mayBeStale: boolean): Promise<{ entries: SetEntry[]; folder: string }> {
    const { library, line } = this.given;
    if (!address.application.config.isLive && address.prefix !== 'amlst') return library.openSet(address, mayBeStale);
    const known = mayBeStale ? this.sets.get(address.key) : undefined;
    const entries = known ?? ((await line.call('ask', sendAddress(address), { name: 'set' })).value as SetEntry[]);
    if (!known) this.sets.set(address.key, entries);
    return { entries, folder: '' };
  }

  /** The main process decides, or a viewer's playlist would change its numbers from one worker to the next. */
  async align(set: StreamAddress, members: Programme): Promise<Programme> {
    const known = members.map((member) => settledOffsets(set.key, member));
    const names = members.map(({ name }) => name);
    const all = known.every(Boolean) ? known : await this.given.line.call('align', sendAddress(set), names);
    const aligned = (member: Member, index: number): Member =>
      all[index] ? settle(set.key, member, all[index]) : member;
    const [first, ...others] = members;
    return [aligned(first, 0), ...others.map((member, index) => aligned(member, index + 1))];
  }

  receive(channel: number, message: PacedMessage, body: Buffer): void {
    const following = this.byChannel.get(channel);
    if (!following) return;
    try {
      if (message.type === 'batchEnd') following.sink.publication?.endBatch();
      else following.mirror.receive(message, body);
    } catch (error) {
      // One stream's fault ends that stream only.
      this.given.log.error({ ...following.address.names, err: error }, 'A stream could not be served.');
      return this.letGo(following);
    }
    if (message.type !== 'end' || !following.isFed) return;
    following.isFed = false;
    following.sink.close();
    this.given.hub.peek(following.address)?.end();
    // A call that is under way may yet start a feed on the channel.
    if (following.openCalls === 0) this.drop(following);
  }

  sweep(): void {
    const { hub, packetizers } = this.given;
    this.dvr.sweep();
    for (const following of this.byKey.values()) {
      const { address, wantedAtMs, openCalls } = following;
      const stream = hub.peek(address);
      if (
        openCalls > 0 ||
        stream?.hasReaderBesides(packetizers.find(address)) ||
        (stream && performance.now() - wantedAtMs < UNWANTED_MS)
      )
        continue;
      this.letGo(following);
    }
  }

  private async follow(address: StreamAddress, waits: boolean): Promise<void> {
    const { line, packetizers, hub } = this.given;
    const following = this.byKey.get(address.key) ?? this.open(address);
    const { window } = packetizers.find(address) ?? {};
    following.openCalls++;
    following.wantedAtMs = performance.now();
    try {
      const args = [following.channel, sendAddress(address), waits, window?.hasEnded ? window.run : undefined];
      await line.callThen('follow', args, (state) => {
        following.isFed ||= state === 'fed';
        if (state === 'unknown' && !hub.find(address)) packetizers.forget(address);
      });
    } finally {
      if (--following.openCalls === 0 && !following.isFed) this.drop(following);
    }
  }

  private open(address: StreamAddress): Following {
    const { line, packetizers } = this.given;
    const channel = this.channels++;
    const sink = new CopySink(this.given, address, { origin: undefined, bringsSegments: true }, () => undefined);
    const mirror = new Mirror(sink, packetizers, (wish) => line.send({ type: 'wish', channel, wish }));
    const following = { channel, address, sink, mirror, isFed: false, openCalls: 0, wantedAtMs: 0 };
    this.byKey.set(address.key, following);
    this.byChannel.set(channel, following);
    return following;
  }

  private remind(following: Following, waits: boolean): void {
    following.wantedAtMs = performance.now();
    this.given.line.send({ type: 'want', address: sendAddress(following.address), waits });
  }

  /** The stream goes on in the main process, so no playlist may say that it has ended. */
  private letGo(following: Following): void {
    const stream = this.given.hub.peek(following.address);
    this.drop(following);
    stream?.end();
    if (stream) this.given.packetizers.forget(following.address);
  }

  private drop({ channel, address }: Following): void {
    if (!this.byChannel.delete(channel)) return;
    this.byKey.delete(address.key);
    this.given.line.send({ type: 'unfollow', channel });
  }
}
