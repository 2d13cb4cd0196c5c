import { setTimeout as sleep } from 'node:timers/promises';
import { cpuRatio, measureFanOut } from './fan-out.js';
import { growth, usageOf } from './processes.js';
import { loadScript, MAX_SECONDS, whileRunning } from './publishing.js';
import { printTable, type Settings, type Target } from './report.js';
import { takeTurns } from './runs.js';
import { adminOf, millrace, withServer } from './servers.js';

const CAMERAS = 200;
const FRAME_RATE = 30;
/** Long enough for every HLS window to be full. */
const WARM_UP_MS = 16_000;
/** One picture less in 2 s gives 29.5. */
const LEAST_FRAME_RATE = FRAME_RATE - 0.25;

interface Pulling {
  readonly cores: number;
  readonly megabits: number;
  readonly residentMb: number;
  readonly whole: number;
}

interface StreamList {
  readonly items: { name: string; publisherId: string | null; video: { frameRate: number } | null }[];
}

/** A camera is whole if it kept one connection, and every measurement of its frame rate counted every picture. */
function measurePulling(transport: string, { seconds }: Settings): Promise<Pulling> {
  return withServer(millrace('live'), (server) =>
    whileRunning(loadScript('cameras', MAX_SECONDS), async (port) => {
      const api = await adminOf(server);
      for (let camera = 0; camera < CAMERAS; camera++) {
        const source = { stream: `cam${camera}`, url: `rtsp://127.0.0.1:${Number(port)}/${camera}`, transport };
        await api('POST', '/api/v1/vhosts/_defaultVHost_/applications/live/sources', source);
      }
      await sleep(WARM_UP_MS);
      const streams = async (): Promise<StreamList['items']> =>
        ((await api('GET', '/api/v1/streams?limit=500')) as StreamList).items;
      const whole = new Set((await streams()).flatMap(({ publisherId }) => publisherId ?? []));
      const [before, startMs] = [usageOf(server.pid), performance.now()];
      while (performance.now() - startMs < seconds * 1000) {
        await sleep(1000);
        const good = (await streams()).filter(({ video }) => (video?.frameRate ?? 0) >= LEAST_FRAME_RATE);
        for (const id of whole) if (!good.some(({ publisherId }) => publisherId === id)) whole.delete(id);
      }
      const [after, elapsedMs] = [usageOf(server.pid), performance.now() - startMs];
      const { bytesInPerSecond } = (await api('GET', '/api/v1/counts')) as { bytesInPerSecond: number };
      return {
        cores: (growth(before, after, 'cpuSeconds') * 1000) / elapsedMs,
        megabits: bytesInPerSecond / 125_000,
        residentMb: growth(new Map(), after, 'residentKb') / 1000,
        whole: whole.size,
      };
    }),
  );
}

export async function benchCameras(settings: Settings): Promise<Target[]> {
  const transports = { tcp: { name: 'TCP' }, udp: { name: 'UDP' } };
  const { tcp, udp } = await takeTurns(settings.runs, transports, ({ name }) =>
    measurePulling(name.toLowerCase(), settings),
  );
  printTable(
    [`${CAMERAS} cameras`, 'Cores', 'Received, Mbit/s', 'Memory, MB', 'With no loss, worst run'],
    [tcp, udp].map((runs) => [
      `RTSP over ${runs.name}`,
      runs.median('cores'),
      runs.median('megabits'),
      runs.median('residentMb'),
      runs.least('whole'),
    ]),
  );
  return [
    {
      name: 'cameras pulled on one core with no loss',
      measured: tcp.least('whole'),
      relation: 'at least',
      bound: CAMERAS,
    },
  ];
}

export async function benchRtspFanOut(settings: Settings): Promise<Target[]> {
  const { rtsp, rtmp } = await takeTurns(
    settings.runs,
    { rtsp: { name: 'RTSP' }, rtmp: { name: 'RTMP' } },
    ({ name }) => measureFanOut(millrace('live'), settings, name.toLowerCase()),
  );
  printTable(
    ['Viewers over', 'CPU s a gigabit', 'To RTMP', 'Keeping up, worst run', 'kB a viewer'],
    [rtsp, rtmp].map((runs) => [
      runs.name,
      runs.median('cpuSecondsPerGigabit'),
      cpuRatio(runs, rtmp),
      runs.least('keepingUp'),
      runs.median('kbPerViewer'),
    ]),
  );
  return [{ name: "RTSP over TCP: CPU to RTMP's", measured: cpuRatio(rtsp, rtmp), relation: 'at most', bound: 1.5 }];
}
