import { withoutSecrets } from '#libs/contract/relay-url';
import type { RelayConfig, RelayState } from '#libs/contract/relays';
import { viewersIn } from '#libs/contract/report';
import { orderedId } from '#libs/runtime/ordered-id';
import { randomSecret, sha256 } from '#libs/runtime/secrets';
import { Waiters } from '#libs/runtime/waiters';
import type { Census } from '../census/census.js';
import { notPublished, Refusal } from '../gate/refusal.js';
import type { StreamAddress } from '../gate/stream-address.js';
import type { Packetizers } from '../packetizer/packetizers.js';
import { playInto } from '../pull/rtmp.js';
import type { Attempt } from '../relays/attempt.js';
import { Relay, type RelayServices } from '../relays/relay.js';
import { RtmpClient } from '../rtmp/client.js';
import { checkTrack } from './check-track.js';
import { CopySink } from './copy-sink.js';
import type { FeedWish } from './feed-messages.js';
import type { LinkRequest } from './link-messages.js';
import { Mirror } from './mirror.js';
import { dialOrigin, watchSilence } from './origin-link.js';
import { hasOrigins, type Origin } from './origins.js';

/** Viewers are waiting, so origins are asked again soon: at first, and at the slowest. */
const ROUND_PAUSE_MS = { first: 250, last: 1000 };
/** How long an origin may send no media before the next is tried. One of another make may start at a key frame. */
const MEDIA_PATIENCE_MS = { first: 6000, later: 3000, withNoOther: 30_000 };
const PROCESS_ID = randomSecret(8);

export type Downstream = Pick<NonNullable<LinkRequest['feed']>, 'via' | 'hops'>;

/** Names one stream on this node, to the others. */
export function tierOf({ key }: StreamAddress): string {
  return sha256(`${PROCESS_ID} ${key}`).slice(0, 16);
}

export function loop(): Refusal {
  return new Refusal('badOrigin', 'The origins form a loop: the stream is asked of a node that is waiting for it.');
}

/** Those that keep a connection open. */
export function hasStandingViewers(census: Census, address: StreamAddress): boolean {
  const tally = census.ofStream(address);
  if (!tally) return false;
  const { hls, dash, smooth, hds, push } = tally.viewers;
  return viewersIn(tally) > hls + dash + smooth + hds + push;
}

export interface RepeaterServices extends RelayServices {
  readonly packetizers: Packetizers;
}

/** Pulls one stream from the first of its origins that has it, and from the next when that fails. */
export class Repeater extends Relay<RelayConfig> {
  readonly kind = 'source';
  readonly waiters = new Waiters();
  /** The edges that take this stream from here, or wait for it. */
  readonly downstream = new Set<Downstream>();
  wantedUntilMs = 0;
  hasRun = false;
  /** How often all origins have been tried in vain, and whether one of them failed for more than not having the stream. */
  rounds = 0;
  isBroken = false;
  origin: Origin | undefined;
  private readonly tried = new Set<string>();
  private sink: CopySink | undefined;

  constructor(
    address: StreamAddress,
    protected override readonly services: RepeaterServices,
    private readonly findOrigins: () => Origin[],
  ) {
    super({ id: orderedId(), instance: address.instance, stream: address.name }, address, services);
  }

  protected get bitsPerSecond(): number {
    return this.sink?.publication?.meter.bitsPerSecond ?? 0;
  }

  /** Starts again from the preferred origin. Viewers stay. */
  reset(reason: string): void {
    this.stop(reason);
    this.tried.clear();
    this.start();
  }

  protected override enter(state: RelayState): void {
    this.hasRun ||= state === 'running';
    super.enter(state);
    this.waiters.check();
  }

  protected override backOffMs(): number {
    if (this.findOrigins().some(({ id }) => !this.tried.has(id))) return 0;
    this.tried.clear();
    return Math.min(ROUND_PAUSE_MS.first * ++this.rounds, ROUND_PAUSE_MS.last);
  }

  protected override scrub(text: string): string {
    return this.origin ? withoutSecrets(text, this.origin.url) : text;
  }

  /** Whether someone watches the stream or waits for it, other than by asking for segments. */
  get isHeld(): boolean {
    return hasStandingViewers(this.services.census, this.address) || this.waiters.isAwaited || this.downstream.size > 0;
  }

  /** To ask an origin is to make it want the stream. Origins in a ring would otherwise keep each other asking for ever. */
  protected override readonly isWanted = (): boolean => this.isHeld || performance.now() < this.wantedUntilMs;

  /** A viewer can ask for any name, and an encoder may come and go. */
  protected override readonly isNews = (error: unknown): boolean => {
    const isFault = !(error instanceof Refusal && error.reason === 'notFound');
    this.isBroken ||= isFault;
    return isFault && hasOrigins(this.address);
  };

  protected async run(attempt: Attempt): Promise<void> {
    const { address, services } = this;
    const origins = this.findOrigins();
    if (this.tried.size === 0) this.isBroken = false;
    const origin = (this.origin = origins.find(({ id }) => !this.tried.has(id)));
    if (!origin) throw notPublished();
    this.tried.add(origin.id);
    this.detail = origin.shown;
    const patienceMs = (when: 'first' | 'later'): number =>
      MEDIA_PATIENCE_MS[this.findOrigins().length > 1 ? when : 'withNoOther'];
    const heard = watchSilence(attempt, patienceMs('first'), 'The origin sends no media.');
    const open = (bringsSegments: boolean): CopySink => {
      const sink = (this.sink = new CopySink(
        services,
        address,
        { origin: origin.shown, bringsSegments },
        attempt.fail,
      ));
      sink.onPublished = (): void => {
        this.rounds = 0;
        // When this one fails, every other comes before it.
        this.tried.clear();
        this.tried.add(origin.id);
        this.enter('running');
      };
      attempt.defer(() => sink.close());
      return sink;
    };
    let seenAtMs: number | undefined;
    const look = setInterval(() => {
      const atMs = this.sink?.publication?.lastFrameAtMs;
      if (atMs !== seenAtMs) heard(patienceMs('later'));
      seenAtMs = atMs;
    }, 250);
    attempt.defer(() => clearInterval(look));

    let mirror: Mirror | undefined;
    const wish = (message: FeedWish): void => (link instanceof RtmpClient ? undefined : link.send(message));
    const link = await dialOrigin(
      {
        ...{ origin, address, attempt, feed: this.request },
        onMessage: (message, body) => {
          if (message.type === 'pause' || message.type === 'end') throw notPublished();
          if (message.type === 'accepted' && this.request.via.includes(message.tier)) throw loop();
          if (message.type === 'accepted' || message.type === 'answer') return;
          if (message.type === 'track') checkTrack(message.track);
          (mirror ??= new Mirror(open(true), services.packetizers, wish)).receive(message, body);
        },
      },
      services,
    );
    if (!(link instanceof RtmpClient)) return;
    link.onEnded = (): void => attempt.fail(notPublished());
    await playInto(open(false), link, services.limits);
  }

  private get request(): NonNullable<LinkRequest['feed']> {
    const { address, services } = this;
    const downstream = [...this.downstream];
    const packetizer = services.packetizers.find(address);
    return {
      via: [...new Set([tierOf(address), ...downstream.flatMap(({ via }) => via)])].slice(0, 256),
      hops: 1 + Math.max(0, ...downstream.map(({ hops }) => hops)),
      hasOthers: this.findOrigins().length > 1,
      position: packetizer?.endedAtMs === undefined ? packetizer?.splicer.position : undefined,
    };
  }
}
