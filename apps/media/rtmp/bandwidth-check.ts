import { randomBytes } from 'node:crypto';
import type { ClientCalls } from './client-calls.js';

/** Each is sent once the last is answered, until they have taken long enough to measure. */
const PAYLOADS_KB = [16, 64, 256];
const ENOUGH_MS = 500;
const TIMEOUT_MS = 10_000;
/** It costs bandwidth, and anyone who can connect may ask. After this many, a client is told the last result again. */
const MAX_CHECKS = 3;
/** Random, so that nothing on the way can compress it. */
const KILOBYTE_PIECES = Array.from({ length: Math.max(...PAYLOADS_KB) }, () => randomBytes(750).toString('base64'));

/** Measures the way to a client: `onBWCheck` with nothing and then with payloads, and `onBWDone` with the result. */
export class BandwidthCheck {
  private checks = 0;
  private result: Promise<number[] | undefined> = Promise.resolve(undefined);
  private isRunning = false;

  constructor(private readonly calls: ClientCalls) {}

  async run(): Promise<void> {
    if (this.isRunning) return;
    this.isRunning = true;
    if (++this.checks <= MAX_CHECKS) this.result = this.measure();
    const args = await this.result;
    this.isRunning = false;
    if (args) this.calls.tell({ name: 'onBWDone', args });
  }

  /** kbit/s, kbit, seconds, and the round trip in ms. Undefined for a client that doesn't answer. */
  private async measure(): Promise<number[] | undefined> {
    const latencyMs = await this.time(0);
    if (latencyMs === undefined) return undefined;
    let [kilobits, transferMs] = [0, 0];
    for (const kilobytes of PAYLOADS_KB) {
      const tookMs = await this.time(kilobytes);
      if (tookMs === undefined) return undefined;
      kilobits += 8 * kilobytes;
      transferMs += Math.max(1, tookMs - latencyMs);
      if (transferMs >= ENOUGH_MS) break;
    }
    return [Math.round((kilobits * 1000) / transferMs), kilobits, transferMs / 1000, Math.round(latencyMs)];
  }

  private async time(kilobytes: number): Promise<number | undefined> {
    const startMs = performance.now();
    const args = kilobytes === 0 ? [] : [KILOBYTE_PIECES.slice(0, kilobytes)];
    const answer = await this.calls.call({ name: 'onBWCheck', args }, TIMEOUT_MS);
    return 'value' in answer ? performance.now() - startMs : undefined;
  }
}
