import type { Place } from '#libs/contract/fleet';
import type { Change } from '#libs/contract/snapshot';
import type { Metadata } from '#libs/media/track';
import type { SharedObjectMessage } from '#libs/protocols/rtmp/shared-object';
import type { HttpRequest } from '#libs/sdk/index';
import type { GivenKey } from '../encryption/content-key.js';
import type { KeyQuestion } from '../encryption/keys.js';
import type { Asker } from '../gate/doorway.js';
import type { Arrival } from '../gate/visitor.js';
import type { Introduction, Invocation, MethodAnswer, Standing } from '../guests/messages.js';
import type { Publication } from '../hub/publication.js';
import type { Load } from '../link/load-meter.js';
import type { MethodList } from '../modules/methods.js';
import type { Provider } from '../modules/providers.js';
import type { MediaOptions } from '../parts.js';
import type { FeedMessage, FeedWish } from '../repeater/feed-messages.js';
import type { Answer } from '../repeater/keeper.js';
import type { Question } from '../repeater/link-messages.js';
import type { TunnelRequest } from '../rtmpt/tunnels.js';
import type { PlayerEvent } from '../services.js';
import type { Offsets } from '../sets/live-alignment.js';
import type { SentAddress, SentAdmission, SentApplication, SentRefusal, SentVisitor } from './transfer.js';

// What a node's main process and its workers say to each other. They are one release on one machine, so nothing is checked.

/** The descriptor of a worker's end of the wire. Sockets can only go by Node's own channel, which is 3. */
export const WIRE_FD = 4;
export const MAX_MESSAGE_BYTES = 1024 * 1024 * 1024;

export interface WorkerSettings extends Pick<
  MediaOptions,
  'version' | 'dataFolder' | 'rtpPorts' | 'workers' | 'limits'
> {
  readonly number: number;
  readonly logLevel: string;
}

/** Comes with a socket. */
export interface Handover {
  readonly port: number;
  readonly ownerId: string | undefined;
}

/** What a worker asks, and the answers. Arguments and answers travel in a message's body, in V8's own format. */
export interface Calls {
  steer(visitor: SentVisitor): Place | undefined;
  greet(visitor: SentVisitor, isEncoder: boolean): SentVisitor;
  decide(visitor: SentVisitor, role: Asker): SentAdmission;
  decideRequest(visitor: SentVisitor, viewerId: string | undefined, isEntry: boolean): SentAdmission;
  peek(visitor: SentVisitor): SentAddress | undefined;
  checkRoom(admission: SentAdmission): undefined;
  /** These two return the connection's id. */
  enter(admission: SentAdmission, viewerKey: string | undefined): string;
  publish(admission: SentAdmission, wish: Publication['wish']): string;
  claim(admission: SentAdmission): undefined;
  retitle(admission: SentAdmission, title: string): undefined;
  /**
   * Starts a feed on a channel, unless that has one. What there is of the stream comes ahead of the answer.
   * @param endedRun that of a window which the worker has, and which has ended.
   */
  follow(
    channel: number,
    address: SentAddress,
    waits: boolean,
    endedRun: string | undefined,
  ): 'fed' | 'over' | 'unknown';
  ask(address: SentAddress, question: Question): Answer;
  align(set: SentAddress, renditions: string[]): (Offsets | undefined)[];
  mayGoOn(application: SentApplication, hook: 'onConnect' | 'onKeyRequest', subject: object): undefined;
  /** A service or a module may give a new key each time that it is asked, so only the main process asks. */
  contentKey(
    application: SentApplication,
    source: 'module' | 'cpix',
    question: Omit<KeyQuestion, 'application'>,
  ): GivenKey;
  /** These are `GuestDesk`'s. */
  guestArrive(application: SentApplication, visitor: SentVisitor, introduction: Introduction): undefined;
  guestAccept(id: string): undefined;
  guestStand(id: string, standing: Standing): undefined;
  guestCall(id: string, invocation: Invocation): MethodAnswer;
  guestShare(id: string, message: SharedObjectMessage): undefined;
  guestAnswer(id: string, callId: number, answer: MethodAnswer): undefined;
  guestLeave(id: string, reason: string): undefined;
  provide(path: string, request: HttpRequest): Awaited<ReturnType<Provider>>;
}

export type Call = <Name extends keyof Calls>(
  name: Name,
  ...args: Parameters<Calls[Name]>
) => Promise<ReturnType<Calls[Name]>>;

/** What a connection has used since the worker last said. */
export type SentUse = readonly [id: string, bytesIn: number, bytesOut: number, lastRequestAtMs: number | null];

/** A publisher's media, on its way to the hub. A frame's payload is the body. */
export type SourceMessage =
  | Extract<FeedMessage, { type: 'track' }>
  | { type: 'declare'; slot: number }
  | { type: 'batchEnd' }
  | { type: 'metadata'; metadata: Metadata }
  | { type: 'skipped'; reason: string }
  | { type: 'frame'; slot: number; timeMs: number; offsetMs: number; duration: number; isKey: boolean };

export type PacedMessage = FeedMessage | { type: 'batchEnd' };

/** An edge's link, which the main process serves. Bytes are the body. */
type TunnelMessage = { type: 'tunnel' | 'tunnelEnd'; id: number };

/** A request of RTMPT and its reply, which the main process passes from one worker to another. Bytes are the body. */
export type PollMessage =
  | { type: 'poll'; to: number; from: number; call: number; request: TunnelRequest }
  | { type: 'polled'; to: number; call: number; refusal?: SentRefusal };

export type FromWorker =
  | { type: 'call'; id: number; name: keyof Calls }
  | { type: 'synced'; id: number }
  | { type: 'tick'; load: Load }
  | { type: 'use'; uses: SentUse[] }
  | { type: 'left'; use: SentUse; reason: string; isFinished: boolean }
  | {
      type: 'refused';
      visitor: SentVisitor;
      address?: SentAddress;
      vhostId?: string;
      applicationId?: string;
      refusal: SentRefusal;
    }
  | { type: 'note'; id: string; event: PlayerEvent }
  | { type: 'source'; id: string; message: SourceMessage }
  | { type: 'want'; address: SentAddress; waits: boolean }
  | { type: 'wish'; channel: number; wish: FeedWish }
  | { type: 'unfollow'; channel: number }
  | { type: 'link'; id: number; arrival: Arrival; nonce: string }
  | PollMessage
  | TunnelMessage;

/** What a worker must know of the modules, so as to ask the main process only where one has a say. */
export interface ModuleDigest {
  /** The ids of the applications whose viewers are decided once. */
  readonly decidedOnce: string[];
  /** By application. */
  readonly methods: Record<string, MethodList>;
  readonly filters: string[];
}

export type ToWorker =
  | { type: 'configure'; node: string | undefined; change: Change }
  | { type: 'modules'; digest: ModuleDigest }
  /** Answered once all before it is in force, and all use has been told. */
  | { type: 'sync'; id: number }
  | { type: 'answer'; id: number; refusal?: SentRefusal; isFailure?: boolean }
  | { type: 'disconnect'; id: string; reason: string; isBarred: boolean }
  /** The body is an `Order` for these RTMP clients, in V8's format. */
  | { type: 'order'; ids: readonly string[] }
  | { type: 'barred'; pass: string }
  | { type: 'title'; id: string; title: string }
  | { type: 'feed'; channel: number; message: PacedMessage }
  | { type: 'dismiss'; port: number; graceMs: number }
  | { type: 'stop' }
  | PollMessage
  | TunnelMessage;
