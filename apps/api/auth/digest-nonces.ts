import { Injectable } from '@nestjs/common';
import { Nonces } from '#libs/runtime/nonces';
import { sha256 } from '#libs/runtime/secrets';
import { Calls } from '../peers/calls.js';
import { Peers } from '../peers/peers.js';

/**
 * A client may be challenged by one process and answer to another. A nonce names the process that made it, which alone
 * judges the answers to it, so a replay is seen wherever it arrives. If that process is gone, the nonce is stale.
 */
@Injectable()
export class DigestNonces {
  private readonly nonces = new Nonces();
  private readonly calls: Calls<[nonce: string, answer: string], boolean>;

  constructor(private readonly peers: Peers) {
    this.calls = new Calls(peers, 'nonce', ([nonce, answer]) => Promise.resolve(this.judge(nonce, answer)));
  }

  make(): string {
    return this.peers.id + this.nonces.make('');
  }

  /** False for a nonce that is stale or not ours, and for an answer that has been accepted before. */
  async accept(nonce: string, response: string): Promise<boolean> {
    const { id } = this.peers;
    const [maker, rest, answer] = [nonce.slice(0, id.length), nonce.slice(id.length), sha256(response)];
    if (maker === id) return this.judge(rest, answer);
    return this.peers.has(maker) && this.calls.ask(maker, [rest, answer]).catch(() => false);
  }

  private judge(nonce: string, answer: string): boolean {
    return this.nonces.isFresh(nonce, '') && this.nonces.useOnce(answer);
  }
}
