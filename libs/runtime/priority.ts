import { getPriority, setPriority } from 'node:os';

/** Viewers come first: on a busy core, a job or an ffmpeg gets a third of what the node gets. */
const NICENESS = 5;

export function yieldToViewers(pid = process.pid): void {
  setPriority(pid, Math.max(getPriority(), NICENESS));
}
