import { matchWildcard } from '#libs/runtime/wildcard';
import type * as sdk from '#libs/sdk/index';
import type { Application } from '../config/configuration.js';
import type { Visitor } from '../gate/visitor.js';
import { clientOf } from '../security/requests.js';
import type { Introduction, MethodAnswer, Order, Post, Standing } from './messages.js';

export const GONE: MethodAnswer = { failure: 'The client is not connected.' };

/** An RTMP connection, as modules and shared objects know it. */
export class Guest {
  state: 'connecting' | 'accepted' | 'gone' = 'connecting';
  standing: Standing;
  /** What a module has put in place of the application's lists. */
  access: { read?: readonly string[]; write?: readonly string[] } = {};
  private readonly openCalls = new Map<number, (answer: MethodAnswer) => void>();

  constructor(
    readonly application: Application,
    readonly visitor: Visitor,
    readonly introduction: Introduction,
    readonly post: Post,
  ) {}

  get facts(): sdk.RtmpClient {
    const { id: clientId, instance, params } = this.introduction;
    return { ...clientOf(this.visitor), clientId, instance, params, admittedAs: this.standing };
  }

  may(use: 'read' | 'write', objectName: string): boolean {
    const { sharedObjectReadAccess: read, sharedObjectWriteAccess: write } = this.application.config.rtmp;
    return (this.access[use] ?? { read, write }[use]).some((pattern) => matchWildcard(pattern, objectName));
  }

  /** The session keeps the time, and always answers. */
  expect(callId: number): Promise<MethodAnswer> {
    return new Promise((settle) => (this.state === 'gone' ? settle(GONE) : this.openCalls.set(callId, settle)));
  }

  settle(callId: number, answer: MethodAnswer): void {
    this.openCalls.get(callId)?.(answer);
    this.openCalls.delete(callId);
  }

  end(): void {
    this.state = 'gone';
    for (const callId of this.openCalls.keys()) this.settle(callId, GONE);
  }
}

/** An order for many crosses to each worker once. */
export function tell(guests: Iterable<Guest>, order: Order): void {
  const groups = new Map<Post, string[]>();
  for (const { post, introduction } of guests) {
    const ids = groups.get(post) ?? [];
    ids.push(introduction.id);
    groups.set(post, ids);
  }
  for (const [post, ids] of groups) post(ids, order);
}
