import { Refusal } from '../../gate/refusal.js';
import { noSuchTunnel } from '../../rtmpt/tunnel.js';
import type { RtmptTunnels, Siblings, TunnelRequest } from '../../rtmpt/tunnels.js';
import type { PollMessage, WorkerSettings } from '../messages.js';
import { readRefusal, sendRefusal } from '../transfer.js';
import type { Line } from './line.js';

/** Of bodies that other workers have not taken yet. */
const MAX_PASSING_BYTES = 64 * 1024 * 1024;

type Answer = Extract<PollMessage, { type: 'polled' }>;

/** Carries a request of RTMPT to the worker that has its tunnel, by way of the main process, and the reply back. */
export class WorkerSiblings implements Siblings {
  readonly ownNumber: number;
  private readonly open = new Map<number, (refusal: Refusal | undefined, body: Buffer) => void>();
  /** A worker that has been replaced must not take its forerunner's answers. */
  private calls = Date.now() * 1000;
  private passingBytes = 0;

  constructor(
    private readonly line: Line,
    private readonly settings: WorkerSettings,
  ) {
    this.ownNumber = settings.number;
  }

  async ask(worker: number, request: TunnelRequest, bytes: Buffer): Promise<Buffer> {
    const { workers, limits } = this.settings;
    if (!(worker >= 1 && worker <= workers)) throw noSuchTunnel();
    if (this.passingBytes > MAX_PASSING_BYTES) throw new Refusal('overLimit', "The tunnel's worker is too busy.");
    const call = this.calls++;
    this.passingBytes += bytes.length;
    this.line.send({ type: 'poll', to: worker, from: this.ownNumber, call, request }, bytes);
    return new Promise((resolve, reject) => {
      // A worker that has ended doesn't answer, and has taken its tunnels with it.
      const timer = setTimeout(() => settle(noSuchTunnel(), bytes), limits.maxIdleSeconds * 1000);
      const settle = (refusal: Refusal | undefined, body: Buffer): void => {
        clearTimeout(timer);
        this.open.delete(call);
        this.passingBytes -= bytes.length;
        if (refusal) reject(refusal);
        else resolve(body);
      };
      this.open.set(call, settle);
    });
  }

  receive(message: PollMessage, body: Buffer, tunnels: RtmptTunnels): void {
    if (message.type === 'polled')
      return this.open.get(message.call)?.(message.refusal && readRefusal(message.refusal), body);
    const answer: Answer = { type: 'polled', to: message.from, call: message.call };
    tunnels.serve(message.request, body).then(
      (reply) => this.line.send(answer, reply),
      (error: unknown) => this.line.send({ ...answer, refusal: sendRefusal(error) ?? sendRefusal(noSuchTunnel()) }),
    );
  }
}
