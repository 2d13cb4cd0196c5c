// Plays one stream with many viewers and prints a `FanOut` as JSON.
// Arguments: port, the server's process id, viewers, seconds of warm-up and of measuring,
// the stream's bytes a second, `rtmp` or `rtsp`.
import { setTimeout as sleep } from 'node:timers/promises';
import type { FanOut } from '../fan-out.js';
import { growth, usageOf } from '../processes.js';
import { quantile } from '../report.js';
import { LoadClient } from './client.js';
import { joinInGroups } from './joining.js';
import { RtspViewer } from './rtsp-viewer.js';
import { ageMs } from './stamp.js';

/** One viewer in this many reads its frames, to time them. The rest count bytes. */
const TIMED_EVERY = 250;
/** The clip's rate varies within a loop, and a batch may be in flight at either end of the measurement. */
const KEEPING_UP = 0.93;

const [port = 0, pid = 0, count = 0, warmUp = 0, seconds = 0, bytesPerSecond = 0] = process.argv.slice(2).map(Number);
setTimeout(() => process.exit(1), (warmUp + seconds + 90) * 1000);

let delaysMs: number[] = [];
function time(body: Buffer): void {
  const delayMs = ageMs(body);
  if (delayMs !== undefined) delaysMs.push(delayMs);
}

const idle = usageOf(pid);
const viewers = await joinInGroups(count, (number) => {
  if (process.argv.includes('rtsp')) return new RtspViewer(port, 'bench');
  return new LoadClient(port, 'play', 'bench', number % Math.min(TIMED_EVERY, count) === 0 ? time : undefined);
});
await sleep(warmUp * 1000);

const before = usageOf(pid);
const [ownBefore, startMs] = [process.cpuUsage(), performance.now()];
for (const viewer of viewers) viewer.receivedBytes = 0;
delaysMs = [];
await sleep(seconds * 1000);
const elapsedSeconds = (performance.now() - startMs) / 1000;
const [{ user, system }, after] = [process.cpuUsage(ownBefore), usageOf(pid)];

const gigabits = viewers.reduce((total, { receivedBytes }) => total + receivedBytes, 0) / 125e6;
const result: FanOut = {
  cpuSecondsPerGigabit: growth(before, after, 'cpuSeconds') / gigabits,
  cores: growth(before, after, 'cpuSeconds') / elapsedSeconds,
  loadCores: (user + system) / 1e6 / elapsedSeconds,
  medianDelayMs: quantile(delaysMs, 0.5),
  p99DelayMs: quantile(delaysMs, 0.99),
  keepingUp: viewers.filter(({ receivedBytes }) => receivedBytes >= KEEPING_UP * bytesPerSecond * elapsedSeconds)
    .length,
  kbPerViewer: growth(idle, after, 'residentKb') / count,
};
console.log(JSON.stringify(result));
process.exit(0);
