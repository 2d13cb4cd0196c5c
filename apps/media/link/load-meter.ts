import type { Report } from '#libs/contract/report';
import { residentBytes } from '#libs/runtime/resident-memory';

export type Load = Omit<Report['load'], 'workers'>;

/** One process's load, from one call to the next. */
export class LoadMeter {
  private last = sample();

  next(): Load {
    const { last } = this;
    const now = (this.last = sample());
    return {
      cores: thousandths((now.cpuMs - last.cpuMs) / (now.atMs - last.atMs)),
      memoryBytes: residentBytes(),
      eventLoopUse: thousandths(performance.eventLoopUtilization(now.loop, last.loop).utilization),
    };
  }
}

function sample(): { atMs: number; cpuMs: number; loop: ReturnType<typeof performance.eventLoopUtilization> } {
  const { user, system } = process.cpuUsage();
  return { atMs: performance.now(), cpuMs: (user + system) / 1000, loop: performance.eventLoopUtilization() };
}

export function thousandths(ratio: number): number {
  return Math.round(ratio * 1000) / 1000 || 0;
}
