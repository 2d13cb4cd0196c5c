// Publishes many streams, fetches each of their HLS segments once, and prints an `Ingest` as JSON.
// Arguments: port, the server's process id, publishers, seconds, key, a playlist's URL with `NAME` for its stream.
import { setTimeout as sleep } from 'node:timers/promises';
import type { Ingest } from '../ingest.js';
import { growth, usageOf } from '../processes.js';
import { HlsFollower } from './hls-follower.js';
import { BYTES_PER_SECOND, publishClip } from './publish-clip.js';

/** Until segments leave memory as fast as they come: 12 s in the playlist, and 16 s after. */
const WARM_UP_MS = 32_000;
/** Key frames are spread evenly over this, as those of unrelated encoders are. */
const GROUP_MS = 2000;
/** A player that is later than one segment begins to use up its buffer. */
const KEEPING_UP_MS = 2000;

const [port = 0, pid = 0, count = 0, seconds = 0] = process.argv.slice(2).map(Number);
const [key = '', playlistUrl = ''] = process.argv.slice(6);
setTimeout(() => process.exit(1), (seconds + 90) * 1000);

const followers = await Promise.all(
  Array.from({ length: count }, async (_, index) => {
    const [name, delayMs] = [`bench${index}`, (index * GROUP_MS) / count];
    const { started, ended } = publishClip(port, `${name}?key=${key}`, seconds + 90, delayMs);
    // One that is cut off then fails to keep up.
    await Promise.race([started, ended]).catch((error: unknown) => console.error(`${name}: ${String(error)}`));
    return new HlsFollower(playlistUrl.replace('NAME', name), performance.now() + delayMs);
  }),
);
await sleep(WARM_UP_MS);

const [before, ownBefore, startMs] = [usageOf(pid), process.cpuUsage(), performance.now()];
for (const follower of followers) {
  follower.receivedBytes = 0;
  follower.takeLagMs();
}
await sleep(seconds * 1000);
const elapsedSeconds = (performance.now() - startMs) / 1000;
const lagsMs = followers.map((follower) => follower.takeLagMs());
const [{ user, system }, after] = [process.cpuUsage(ownBefore), usageOf(pid)];

const result: Ingest = {
  cores: growth(before, after, 'cpuSeconds') / elapsedSeconds,
  loadCores: (user + system) / 1e6 / elapsedSeconds,
  offeredMegabits: (count * BYTES_PER_SECOND) / 125_000,
  fetchedMegabits: followers.reduce((total, { receivedBytes }) => total + receivedBytes, 0) / 125_000 / elapsedSeconds,
  residentMb: growth(new Map(), after, 'residentKb') / 1000,
  worstLagMs: Math.max(...lagsMs),
  keepingUp: followers.filter(({ isWhole }, index) => isWhole && Number(lagsMs[index]) <= KEEPING_UP_MS).length,
};
console.log(JSON.stringify(result));
process.exit(0);
