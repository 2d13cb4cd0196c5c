import { Problem } from '../http/problem.js';
import type { Peers, Tell } from './peers.js';

type Outcome<Answer> = { answer: Answer } | { status: number; message: string };

/**
 * Questions that one process puts to another. They need no deadline here: the other answers, if only with a refusal,
 * or else it or the way to it is found to be gone.
 */
export class Calls<Question, Answer> {
  private readonly waiting = new Map<number, { peer: string; settle: (outcome: Outcome<Answer>) => void }>();
  private readonly reply: Tell<[number, Outcome<Answer>]>;
  private count = 0;

  constructor(
    private readonly peers: Peers,
    private readonly name: string,
    answer: (question: Question) => Promise<Answer>,
  ) {
    this.reply = peers.topic(`${name}.answer`, ([id, outcome]) => this.waiting.get(id)?.settle(outcome));
    peers.topic<[number, Question]>(name, ([id, question], from) => {
      answer(question).then(
        (given) => this.reply([id, { answer: given }], from),
        (error: unknown) => this.reply([id, error instanceof Problem ? outcomeOf(error) : this.failure], from),
      );
    });
    peers.on('gap', (peer) => this.abandon(peer)).on('lost', () => this.abandon());
  }

  async ask(peer: string, question: Question): Promise<Answer> {
    const id = ++this.count;
    const outcome = await new Promise<Outcome<Answer>>((settle) => {
      this.waiting.set(id, { peer, settle });
      void this.peers.send(this.name, [id, question], peer).then((isSent) => isSent || settle(this.failure));
    });
    this.waiting.delete(id);
    if ('answer' in outcome) return outcome.answer;
    throw new Problem(outcome.status, outcome.message);
  }

  private get failure(): Outcome<Answer> {
    return outcomeOf(this.peers.outage ?? new Problem(503, 'Another API process does not answer. Try again.'));
  }

  private abandon(only?: string): void {
    for (const { peer, settle } of this.waiting.values()) if (peer === (only ?? peer)) settle(this.failure);
  }
}

function outcomeOf({ status, message }: Problem): { status: number; message: string } {
  return { status, message };
}
