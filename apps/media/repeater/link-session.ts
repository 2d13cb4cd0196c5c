import type { Duplex } from 'node:stream';
import { LimitExceeded, MalformedInput } from '#libs/media/errors';
import { isSameSecret } from '#libs/runtime/secrets';
import { SerialQueue } from '#libs/runtime/serial-queue';
import type { Dvr } from '../dvr/dvr.js';
import type { Admission, Connection } from '../gate/connection.js';
import { attemptAt } from '../gate/observer.js';
import { logFailure, notPublished, Refusal } from '../gate/refusal.js';
import { StreamAddress } from '../gate/stream-address.js';
import { type Arrival, Visitor } from '../gate/visitor.js';
import type { Pulls } from '../pull/pulls.js';
import { Feed } from './feed.js';
import { answer, type Keeper } from './keeper.js';
import {
  edgeMessage,
  type EdgeMessage,
  type LinkRequest,
  MAX_HOPS,
  MAX_OPEN_QUESTIONS,
  type OriginMessage,
  PING_MS,
  proofOf,
  type Question,
  readLinkMessage,
} from './link-messages.js';
import { loop, type RepeaterServices, tierOf } from './repeater.js';
import type { NodeSupply } from './supply.js';
import { Wire } from './wire.js';

const MAX_MESSAGE_BYTES = 64 * 1024;
/** A stream whose encoder has been silent for this long has stalled. */
const STALLED_MS = 2500;
const LINGER_MS = 5000;

export interface LinkServices extends RepeaterServices {
  readonly supply: NodeSupply;
  readonly pulls: Pulls;
  readonly dvr: Dvr;
}

/** An origin's end of one link from an edge, or from another node. */
export class LinkSession {
  private readonly wire: Wire<OriginMessage>;
  private readonly openedAtMs = performance.now();
  private readonly turns = new SerialQueue();
  private readonly cleanups: (() => void)[] = [];
  private granted: { address: StreamAddress; isTrusted: boolean; keeper: Keeper } | undefined;
  private hasAsked = false;
  /** Undefined for another node, whose own viewers are what is counted. */
  private connection: Connection | undefined;
  private feed: Feed | undefined;
  private openQuestions = 0;
  /** What it was sent at once, and so may take its time over. */
  private allowanceBytes = 0;

  constructor(
    private readonly socket: Duplex,
    private readonly arrival: Arrival,
    private readonly nonce: string,
    private readonly services: LinkServices,
  ) {
    this.wire = new Wire(socket, MAX_MESSAGE_BYTES, {
      onMessage: (head): void => this.receive(readLinkMessage(edgeMessage, head)),
      onError: this.fail,
    });
    const timer = setInterval(() => this.tick(), PING_MS);
    this.cleanups.push(() => clearInterval(timer));
    const onGone = (): void => this.close('The edge closed the connection.');
    socket.on('end', onGone).on('close', onGone);
  }

  private receive(message: EdgeMessage): void {
    if (message.type === 'request' ? this.hasAsked : !this.hasAsked)
      throw new MalformedInput('A link opens with its one request.');
    if (message.type === 'request') {
      this.hasAsked = true;
      this.turns.run(() => this.open(message)).catch(this.fail);
    } else if (message.type === 'question') {
      if (++this.openQuestions > MAX_OPEN_QUESTIONS)
        throw new LimitExceeded(`The link is past the limit of ${MAX_OPEN_QUESTIONS} open questions.`);
      this.turns.run(() => this.answer(message.id, message.question)).catch(this.fail);
    } else {
      this.feed?.grant(message, this.granted?.isTrusted ?? false);
    }
  }

  private async open(request: LinkRequest): Promise<void> {
    const { gate, hub, supply, dvr, packetizers } = this.services;
    const { subject, feed: asked } = request;
    const admission = 'host' in subject ? await this.judgeEdge(request, subject) : undefined;
    const address = 'host' in subject ? admission?.address : this.judgePeer(request, subject);
    if (!address || !this.wire.isOpen) return;
    if (!address.application.config.isLive) throw new Refusal('notFound', 'Only a live application has edges.');
    if (asked?.via.includes(tierOf(address))) throw loop();
    if (asked && asked.hops > MAX_HOPS)
      throw new Refusal('badOrigin', `The stream passes more than the limit of ${MAX_HOPS} tiers.`);
    if (admission) gate.check(admission);
    // What is asked of this very node is not looked for on others.
    const keeper = admission ? supply : { dvrOf: dvr.windowOf.bind(dvr), setOf: supply.setOf.bind(supply) };
    this.granted = { address, isTrusted: admission?.isOwn ?? !admission, keeper };
    this.wire.send({ type: 'accepted', tier: tierOf(address) });
    if (asked && admission) await supply.whenLive(address, asked, (release) => this.cleanups.push(release));

    const stream = hub.find(address);
    const isLive =
      performance.now() - (stream?.publication?.lastFrameAtMs ?? -Infinity) <
      (asked?.hasOthers ? STALLED_MS : Infinity);
    if (asked && (!isLive || (!admission && stream?.isFromPeer))) throw notPublished();
    if (!this.socket.writable) return;
    this.connection = admission && gate.admit(admission, (reason) => this.refuse(new Refusal('unavailable', reason)));
    if (!asked || !stream) return;
    const feed = (this.feed = new Feed(address, packetizers, (message, body) => this.pass(message, body), asked));
    this.cleanups.push(() => feed.close());
    this.allowanceBytes = Infinity;
    feed.follow(stream);
    this.allowanceBytes = this.wire.queuedBytes;
  }

  private async judgeEdge(
    { proof }: LinkRequest,
    subject: Extract<LinkRequest['subject'], { host: string }>,
  ): Promise<Admission> {
    const { gate } = this.services;
    const { host, segments, query } = subject;
    const visitor = new Visitor(
      'rtmp',
      this.arrival,
      { host, segments, queries: [query] },
      { userAgent: 'Millrace edge', referrer: '' },
    );
    const { edgeKey, rtmp } = gate.findApplication(visitor).config;
    if (edgeKey === null && rtmp.challengeSecret === null) return gate.decide(visitor, 'viewer');
    const request = gate.readRequest(visitor, 'viewer');
    if (edgeKey === null) {
      const unanswered = "An edge can't answer SecureToken's challenge. Give the application an edgeKey.";
      return gate.refuse(attemptAt(visitor, request.address), new Refusal('denied', unanswered));
    }
    if (isSameSecret(proof ?? '', proofOf(edgeKey, this.nonce, subject))) return { ...request, isOwn: true };
    const message = proof === undefined ? 'An edge needs ?edgeKey=KEY in its origin URL.' : 'The edge key is wrong.';
    return gate.refuse(attemptAt(visitor, request.address), new Refusal('denied', message));
  }

  private judgePeer(
    { proof = '' }: LinkRequest,
    subject: Extract<LinkRequest['subject'], { vhostId: string }>,
  ): StreamAddress {
    const application = this.services.configuration.findApplication(subject.vhostId, subject.applicationId);
    if (!application || !isSameSecret(proof, proofOf(application.config.secret, this.nonce, subject))) {
      throw new Refusal('denied', 'The link is not from a node that carries this application.');
    }
    return StreamAddress.named(application, subject.instance, subject.stream);
  }

  private async answer(id: number, question: Question): Promise<void> {
    const { granted, wire } = this;
    if (!granted || !wire.isOpen) return;
    try {
      const { value, body } = await answer(granted.keeper, granted.address, question);
      this.allowanceBytes = Math.max(this.allowanceBytes, MAX_OPEN_QUESTIONS * (body?.length ?? 0));
      this.pass({ type: 'answer', id, value }, body);
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      this.pass({ type: 'answer', id, refusal: { reason: error.reason, message: error.message } });
    }
    this.openQuestions--;
  }

  /** An edge can't skip frames, as its segments need them all. One that falls behind is cut off, and catches up anew. */
  private pass(message: OriginMessage, body?: Buffer): void {
    const { wire, services } = this;
    const limit = services.limits.maxViewerQueueBytes;
    if (wire.queuedBytes <= limit + this.allowanceBytes) wire.send(message, body);
    else this.fail(new LimitExceeded(`The edge has fallen behind by more than the limit of ${limit} bytes.`));
    if (message.type === 'pause' || message.type === 'end') this.close('The stream has no publisher.');
  }

  private tick(): void {
    const { granted, services } = this;
    const seconds = services.limits.maxFirstRequestSeconds;
    const closure = granted?.address.application.closure;
    if (closure !== undefined) return this.refuse(new Refusal('unavailable', closure));
    if (!this.hasAsked && performance.now() - this.openedAtMs > seconds * 1000) {
      return this.fail(new LimitExceeded(`No complete request came within the limit of ${seconds} s.`));
    }
    this.pass({ type: 'ping' });
    this.count();
    if (granted && this.feed) services.pulls.want(granted.address).catch(() => undefined);
  }

  private count(): void {
    const { connection, wire } = this;
    if (connection) [connection.bytesOut, connection.queuedBytes] = [wire.sentBytes, wire.queuedBytes];
  }

  private readonly fail = (error: unknown): void => {
    if (error instanceof Refusal && error.reason === 'notFound' && this.granted) return this.refuse(error);
    const fields = { protocol: 'link', remoteAddress: this.arrival.remoteAddress, ...this.granted?.address.names };
    const { reason } = logFailure(this.services.log, fields, error);
    this.refuse(error instanceof Refusal ? error : new Refusal('unavailable', reason));
  };

  private refuse({ reason, message }: Refusal): void {
    this.wire.send({ type: 'refused', refusal: { reason, message } });
    this.close(message);
  }

  private close(reason: string): void {
    if (this.cleanups.length === 0) return;
    this.wire.stop();
    for (const cleanup of this.cleanups.splice(0)) cleanup();
    this.count();
    this.connection?.release(reason);
    this.socket.end();
    setTimeout(() => this.socket.destroy(), LINGER_MS).unref();
  }
}
