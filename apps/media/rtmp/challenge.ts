import type { Command } from '#libs/protocols/rtmp/command';
import type { OutgoingMessage } from '#libs/protocols/rtmp/message';
import { encryptXxtea } from '#libs/protocols/rtmp/xxtea';
import { isSameSecret, randomSecret } from '#libs/runtime/secrets';
import type { Application } from '../config/configuration.js';
import type { Doorway } from '../gate/doorway.js';
import { attemptOn } from '../gate/observer.js';
import { Refusal } from '../gate/refusal.js';
import type { Visitor } from '../gate/visitor.js';
import { callReplies, passiveReplies } from './replies.js';

/** No encoder can answer, and its key or login speaks for it. */
const PUBLISHING = new Set(['createStream', 'publish', 'closeStream', 'deleteStream']);
const UNANSWERED = "The application plays RTMP only to a client that has answered SecureToken's challenge.";

/** SecureToken version 1, for one connection: the client proves that it knows the secret by decrypting a text. */
export class Challenge {
  /** For the information object of `connect`'s result. */
  readonly info: { secureToken?: string } = {};
  private expected: string | undefined;

  constructor(
    private readonly gate: Doorway,
    private readonly client: { readonly application: Application; readonly visitor: Visitor },
  ) {
    const secret = client.application.config.rtmp.challengeSecret;
    if (secret === null) return;
    this.expected = randomSecret(16);
    this.info.secureToken = encryptXxtea(Buffer.from(this.expected), Buffer.from(secret)).toString('hex');
  }

  /** Until it is false, the client may only publish, and must be told nothing of the application. */
  get isPending(): boolean {
    return this.expected !== undefined;
  }

  /** Throws a refusal while it is pending. */
  demand(): void {
    if (this.isPending) this.refuse(UNANSWERED);
  }

  /** Sees every command first. Returns the replies to one that is to go no further. */
  screen(request: Command): OutgoingMessage[] | undefined {
    const { name, args } = request;
    if (this.expected === undefined || PUBLISHING.has(name)) return undefined;
    if (name === 'play' || name === 'play2') this.refuse(UNANSWERED);
    if (name !== 'secureTokenResponse') return passiveReplies(request, UNANSWERED);
    if (typeof args[0] !== 'string' || !isSameSecret(args[0], this.expected))
      this.refuse("The answer to SecureToken's challenge is wrong.");
    this.expected = undefined;
    return callReplies(request, { value: true });
  }

  private refuse(message: string): never {
    const { application, visitor } = this.client;
    this.gate.refuse(attemptOn(visitor, application), new Refusal('denied', message));
  }
}
