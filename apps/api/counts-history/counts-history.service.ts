import { Injectable } from '@nestjs/common';
import { viewersIn } from '#libs/contract/report';
import type { Principal } from '../access/principal.js';
import { Chores } from '../database/chores.js';
import { Database } from '../database/database.js';
import { Fleet } from '../nodes/fleet.js';
import { Calls } from '../peers/calls.js';
import { Peers } from '../peers/peers.js';
import { vhostFilter } from '../vhosts/find-vhost.js';
import type { CountsHistoryArgs, CountsSample } from './counts-history.dto.js';
import { type Figures, History, type Moment, STEP_MS } from './history.js';

const SERVER = '';
/** Well within a step, so that none is missed. */
const LOOK_INTERVAL_MS = 1000;

/** Every process has every node's report, so each keeps its own history, and takes what it missed from the others. */
@Injectable()
export class CountsHistoryService {
  private readonly history = new History();
  private readonly calls: Calls<number, Moment | null>;

  constructor(
    private readonly database: Database,
    private readonly fleet: Fleet,
    peers: Peers,
    chores: Chores,
  ) {
    chores.every(LOOK_INTERVAL_MS, 'counts history', () => Promise.resolve().then(() => this.sample()));
    this.calls = new Calls(peers, 'counts.moment', (step) => Promise.resolve(this.history.momentAt(step) ?? null));
    const offer = peers.topic<number[]>('counts.steps', (steps, peer) => void this.catchUp(peer, steps));
    peers.on('asked', (peer) => offer(this.history.stepsUntil(stepNow()), peer));
  }

  async list(caller: Principal, { vhost }: CountsHistoryArgs): Promise<CountsSample[]> {
    const { vhostId = SERVER } = await vhostFilter(this.database.reader, caller, vhost);
    return this.history.stepsUntil(stepNow()).map((step) => {
      const [viewers, bytesInPerSecond, bytesOutPerSecond] = this.history.figuresAt(step, vhostId);
      return { at: new Date(step * STEP_MS).toISOString(), viewers, bytesInPerSecond, bytesOutPerSecond };
    });
  }

  /** While a node's figures are unknown, a gap is truer than a dip. */
  private sample(): void {
    const { fleet } = this;
    const step = stepNow();
    if (!this.history.lacks(step) || fleet.outage || !fleet.isComplete) return;
    const totals = new Map<string, Figures>();
    for (const { report } of fleet.serving()) {
      if (!report) return;
      for (const { scope, counts } of report.whole.counts) {
        if (scope.applicationId !== undefined) continue;
        const key = scope.vhostId ?? SERVER;
        const [viewers, bytesIn, bytesOut] = totals.get(key) ?? [0, 0, 0];
        totals.set(key, [
          viewers + viewersIn(counts),
          bytesIn + counts.bytesInPerSecond,
          bytesOut + counts.bytesOutPerSecond,
        ]);
      }
    }
    this.history.add(step, [...totals]);
  }

  /** One step at a time, as Redis cuts off a subscriber that is sent too much at once. */
  private async catchUp(peer: string, steps: readonly number[]): Promise<void> {
    for (const step of steps) {
      if (step > stepNow() || !this.history.lacks(step)) continue;
      const moment = await this.calls.ask(peer, step).catch(() => undefined);
      // The way to it is lost. If it comes back, it offers its steps again.
      if (moment === undefined) return;
      if (moment) this.history.add(step, moment);
    }
  }
}

function stepNow(): number {
  return Math.floor(Date.now() / STEP_MS);
}
