import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { growth, until, usageOf } from './processes.js';
import { loadScript, MAX_SECONDS, whileRunning } from './publishing.js';
import { median, printTable, type Settings, type Target } from './report.js';
import { adminOf, millrace, PUBLISH_KEY, type Server, withServer } from './servers.js';

const STREAMS = 100;
/** Until the live playlists are full. */
const WARM_UP_MS = 15_000;
/** The supervisor, the API and the node. */
const OWN_PROCESSES = 3;

function writtenBytes({ folder }: Server): number {
  const content = join(folder, 'vhosts/_defaultVHost_/content');
  return readdirSync(content).reduce((total, name) => total + statSync(join(content, name)).size, 0);
}

function measure(
  server: Server,
  seconds: number,
): Promise<{ cores: number; megabits: number; queueProcesses: number }> {
  return whileRunning(loadScript('publishers', server.rtmpPort, PUBLISH_KEY, STREAMS, MAX_SECONDS), async () => {
    await sleep(WARM_UP_MS);
    const [before, bytesBefore, startMs] = [usageOf(server.pid), writtenBytes(server), performance.now()];
    await sleep(seconds * 1000);
    const [after, elapsedSeconds] = [usageOf(server.pid), (performance.now() - startMs) / 1000];
    return {
      cores: growth(before, after, 'cpuSeconds') / elapsedSeconds,
      megabits: (writtenBytes(server) - bytesBefore) / 125_000 / elapsedSeconds,
      queueProcesses: after.size - OWN_PROCESSES,
    };
  });
}

/** The seconds until all are finished, and the queue processes that are left 10 s after that. */
async function finishing(server: Server): Promise<{ finishSeconds: number; leftOver: number }> {
  const [api, startMs] = [await adminOf(server), performance.now()];
  await until('the recordings', async () => {
    await sleep(500);
    const { items } = (await api('GET', '/api/v1/jobs?state=done&limit=500')) as { items: unknown[] };
    return items.length === STREAMS;
  });
  const finishSeconds = (performance.now() - startMs) / 1000;
  await sleep(10_000);
  return { finishSeconds, leftOver: usageOf(server.pid).size - OWN_PROCESSES };
}

export async function benchRecording({ runs, seconds }: Settings): Promise<Target[]> {
  const results = [];
  while (results.length < runs) {
    const result = await withServer(millrace('live-record'), async (server) => {
      await (
        await adminOf(server)
      )('PATCH', '/api/v1/vhosts/_defaultVHost_/applications/live', { recording: { makesPoster: false } });
      return { ...(await measure(server, seconds)), ...(await finishing(server)) };
    });
    results.push(result);
  }
  const [cores, megabits] = [median(results.map((each) => each.cores)), median(results.map((each) => each.megabits))];
  const idle = Math.max(...results.map(({ queueProcesses, leftOver }) => Math.max(queueProcesses, leftOver)));
  printTable(
    ['Recording to MP4', 'Cores', 'Written, Mbit/s', 'Finishing all, s'],
    [[`${STREAMS} streams`, cores, megabits, median(results.map(({ finishSeconds }) => finishSeconds))]],
  );
  return [
    { name: `Recording ${STREAMS} streams, cores`, measured: cores, relation: 'under', bound: 0.5 },
    { name: 'Queue processes while there is no job', measured: idle, relation: 'at most', bound: 0 },
  ];
}
