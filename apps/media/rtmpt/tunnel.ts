import { LimitExceeded, MalformedInput } from '#libs/media/errors';
import { pollingDelay, type TunnelStep } from '#libs/protocols/rtmp/rtmpt';
import type { Limits } from '#libs/runtime/limits';
import { Refusal } from '../gate/refusal.js';
import { TunnelSocket } from './tunnel-socket.js';

/** A poll waits this long for output, as librtmp would else poll without a pause. Its client can't send meanwhile. */
const HOLD_MS = 200;
/** librtmp posts each write at once, without waiting for the answers. */
export const MAX_WAITING_REQUESTS = 1024;

export function noSuchTunnel(): Refusal {
  return new Refusal('notFound', 'There is no such tunnel.');
}

/** One RTMPT session. Its requests may come on any connections, and take turns by their sequence numbers. */
export class Tunnel {
  readonly socket = new TunnelSocket();
  private readonly deadline: NodeJS.Timeout;
  /** Some clients count from 0, and some from 1. */
  private next: number | undefined;
  private isServing = false;
  private readonly waiting = new Map<number, () => void>();
  private waitingBytes = 0;
  private emptyReplies = 0;

  /** @param onFault is told why the tunnel ends, where its client is the cause. */
  constructor(
    private readonly limits: Pick<Limits, 'maxIdleSeconds' | 'maxBodyBytes'>,
    private readonly onFault: (error: Error) => void,
  ) {
    const seconds = limits.maxIdleSeconds;
    const expire = (): void =>
      void this.fail(new LimitExceeded(`Its tunnel was silent past the limit of ${seconds} s.`));
    this.deadline = setTimeout(expire, seconds * 1000).unref();
    this.socket.on('close', () => {
      clearTimeout(this.deadline);
      for (const resume of this.waiting.values()) resume();
    });
  }

  /** Resolves with the reply's body, which for a part is empty. */
  async serve({ verb, sequence, isPart }: TunnelStep, bytes: Buffer): Promise<Buffer> {
    const { socket, limits } = this;
    this.next ??= sequence;
    if (sequence < this.next || this.waiting.has(sequence) || (sequence === this.next && this.isServing))
      throw this.fail(new MalformedInput(`The tunnel's request ${sequence} came twice.`));
    if (sequence > this.next) await this.awaitTurn(sequence, bytes.length);
    if (socket.isOver) {
      if (socket.writableFinished) socket.destroy();
      throw noSuchTunnel();
    }
    this.isServing = true;
    this.deadline.refresh();

    if (verb === 'close') {
      socket.leave();
    } else if (verb === 'idle') {
      await socket.waiters.until(() => socket.hasOutput || socket.isOver || this.waiting.size > 0, HOLD_MS);
    } else {
      socket.receive(bytes);
      await socket.waiters.until(() => socket.wantsInput || socket.destroyed, limits.maxIdleSeconds * 1000);
    }

    this.isServing = false;
    if (socket.destroyed && verb !== 'close') throw noSuchTunnel();
    if (isPart) return Buffer.alloc(0);
    const output = socket.takeOutput();
    this.emptyReplies = output.length > 0 ? 0 : this.emptyReplies + 1;
    this.waiting.get(++this.next)?.();
    return Buffer.concat([Buffer.from([pollingDelay(this.emptyReplies)]), ...output]);
  }

  private async awaitTurn(sequence: number, length: number): Promise<void> {
    const { maxBodyBytes } = this.limits;
    if (this.waiting.size >= MAX_WAITING_REQUESTS || this.waitingBytes + length > maxBodyBytes) {
      const limit = `${MAX_WAITING_REQUESTS} requests or ${maxBodyBytes} bytes`;
      throw this.fail(new LimitExceeded(`The tunnel is past the limit of ${limit} that wait for their turn.`));
    }
    this.waitingBytes += length;
    await new Promise<void>((resolve) => {
      this.waiting.set(sequence, resolve);
      this.socket.waiters.check();
    });
    this.waiting.delete(sequence);
    this.waitingBytes -= length;
  }

  /** Bytes can be neither repeated nor left out, so every fault ends the tunnel. */
  private fail(error: Error): Refusal {
    this.onFault(error);
    this.socket.destroy();
    return new Refusal('badName', error.message);
  }
}
