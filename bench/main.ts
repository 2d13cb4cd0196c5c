import { availableParallelism, cpus } from 'node:os';
import { Argument, InvalidArgumentError, program } from 'commander';
import { clipPath } from './clip.js';
import { benchControlPlane } from './control-plane.js';
import { benchDvr } from './dvr.js';
import { benchCrowd, benchFanOut } from './fan-out.js';
import { benchFirstFrame } from './first-frame.js';
import { benchFleet } from './fleet.js';
import { benchHls } from './hls.js';
import { benchIngest } from './ingest.js';
import { benchLowLatency } from './low-latency.js';
import { benchOnDemand } from './on-demand.js';
import { benchRecording } from './recording.js';
import { format, isMet, printTable, type Settings, type Target } from './report.js';
import { benchCameras, benchRtspFanOut } from './rtsp.js';
import { benchEdge, benchWorkers } from './scaling.js';
import { benchSecurity } from './security.js';
import { benchStartUp } from './start-up.js';
import { benchTranscoder } from './transcoder.js';

const BENCHMARKS: Record<string, (settings: Settings) => Promise<Target[]>> = {
  'fan-out': benchFanOut,
  crowd: benchCrowd,
  ingest: benchIngest,
  'first-frame': benchFirstFrame,
  'start-up': benchStartUp,
  'rtsp-fan-out': benchRtspFanOut,
  workers: benchWorkers,
  edge: benchEdge,
  cameras: benchCameras,
  hls: benchHls,
  security: benchSecurity,
  'low-latency': benchLowLatency,
  'on-demand': benchOnDemand,
  recording: benchRecording,
  dvr: benchDvr,
  transcoder: benchTranscoder,
  'control-plane': benchControlPlane,
  fleet: benchFleet,
};

function upTo(max: number): (text: string) => number {
  return (text) => {
    if (/^[1-9]\d*$/.test(text) && Number(text) <= max) return Number(text);
    throw new InvalidArgumentError(`It must be a whole number from 1 to ${max}.`);
  };
}

program
  .name('npm run bench --')
  .addArgument(new Argument('[benchmarks...]', 'which to run (default: all)').choices(Object.keys(BENCHMARKS)))
  .option('--runs <n>', 'runs of each server', upTo(25), 5)
  .option('--seconds <n>', 'length of each measurement', upTo(300), 10)
  .option('--warm-up <n>', 'seconds before a fan-out is measured', upTo(120), 4)
  .option('--viewers <n>', 'RTMP viewers', upTo(10_000), 1000)
  .option('--crowd <n>', 'RTMP viewers in `crowd`', upTo(10_000), 3000)
  .option('--publishers <n>', 'publishers in `ingest`', upTo(1000), 300)
  .parse();
if (availableParallelism() < 2)
  program.error('The benchmark needs two cores: one for the server and one for its load.');

const settings = program.opts<Settings>();
console.log(
  `${String(cpus()[0]?.model)}, Node ${process.versions.node}; medians of ${settings.runs} runs of ${settings.seconds} s`,
);
clipPath();
const targets: Target[] = [];
for (const [name, run] of Object.entries(BENCHMARKS)) {
  if (program.args.length === 0 || program.args.includes(name)) targets.push(...(await run(settings)));
}
printTable(
  ['Target', 'Goal', 'Measured', 'Met'],
  targets.map((target) => [
    target.name,
    `${target.relation} ${format(target.bound)}`,
    target.measured,
    isMet(target) ? 'yes' : 'NO',
  ]),
);
