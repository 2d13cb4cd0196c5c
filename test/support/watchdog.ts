import { Worker } from 'node:worker_threads';

/** Far above what one case may take, so that a case that does end is reported in the ordinary way. */
const ENDLESS_CPU_SECONDS = 15;

// Only another thread can see an endless loop, whether of statements or of promises.
const WATCH = `
  const { parentPort, workerData: turn } = require('node:worker_threads');
  let label, seen, since;
  parentPort.on('message', (text) => (label = text));
  setInterval(() => {
    const [now, { user, system }] = [Atomics.load(turn, 0), process.cpuUsage()];
    const seconds = (user + system) / 1e6;
    if (now !== seen || now === 0) [seen, since] = [now, seconds];
    if (seconds - since < ${ENDLESS_CPU_SECONDS}) return;
    require('node:fs').writeSync(2, label + ' has a case that never ends.\\n');
    process.kill(process.pid, 'SIGKILL');
  }, 500);`;

/** The number of the case in hand, or 0 between cases. */
const turn = new Int32Array(new SharedArrayBuffer(4));
let [count, told] = [0, ''];
let worker: Worker | undefined;

/** Names `label` and ends this test file's process if `run` spins for ever. */
export async function watched<T>(label: string, run: () => T) {
  if (!worker) {
    worker = new Worker(WATCH, { eval: true, workerData: turn, execArgv: [] });
    worker.unref();
  }
  if (label !== told) worker.postMessage((told = label));
  Atomics.store(turn, 0, ++count);
  try {
    return await run();
  } finally {
    Atomics.store(turn, 0, 0);
  }
}
