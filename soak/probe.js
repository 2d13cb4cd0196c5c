// Is loaded into each of the server's processes ahead of its own code, and tells the soak what the process holds.
// It is JavaScript because a TypeScript loader would bring a thread, descriptors and memory of its own.
import { createHook } from 'node:async_hooks';
import { readdirSync, readlinkSync } from 'node:fs';
import { connect } from 'node:net';
import { writeHeapSnapshot } from 'node:v8';
import { isMainThread } from 'node:worker_threads';

/** @typedef {{ _destroyed: boolean, _idleTimeout: number, _repeat: number | null }} Timer */

/** Timers that are over are forgotten this often, so that the probe keeps next to nothing alive. */
const TIMERS_BETWEEN_SWEEPS = 64;

/** Node's own list of active resources leaves out timers that are unref'd, as those of sockets are. */
const timers = /** @type {Set<Timer>} */ (new Set());
let timersMade = 0;

function sweep() {
  for (const timer of timers) if (timer._destroyed) timers.delete(timer);
}

/** @type {(id: number, type: string, trigger: number, resource: object) => void} */
function init(_id, type, _trigger, resource) {
  if (type !== 'Timeout') return;
  if (++timersMade % TIMERS_BETWEEN_SWEEPS === 0) sweep();
  timers.add(/** @type {Timer} */ (resource));
}

function descriptors() {
  return readdirSync('/proc/self/fd').flatMap((number) => {
    try {
      return readlinkSync(`/proc/self/fd/${number}`).replace(/:\[\d+\]$/, '');
    } catch {
      return []; // That of the listing itself.
    }
  });
}

function holdings() {
  sweep();
  return {
    descriptors: descriptors(),
    timers: [...timers].map(({ _repeat, _idleTimeout }) => `${_repeat ? 'every' : 'after'} ${_idleTimeout} ms`),
  };
}

function memory() {
  const residentBytes = process.memoryUsage.rss();
  sweep();
  // Buffers are freed behind a collection, and the next waits for that.
  globalThis.gc?.();
  globalThis.gc?.({ type: 'minor' });
  const { heapUsed, external } = process.memoryUsage();
  const { user, system } = process.cpuUsage();
  return { residentBytes, liveBytes: heapUsed + external, cpuSeconds: (user + system) / 1e6 };
}

const path = process.env.SOAK_PROBE_SOCKET;
if (path && isMainThread) {
  createHook({ init }).enable();
  const socket = connect(path).unref();
  /** @param {unknown} value */
  const say = (value) => socket.write(`${JSON.stringify(value)}\n`);
  // However the soak ends, its server does too.
  socket.on('error', () => undefined).on('close', () => process.kill(process.pid));
  socket.on('data', (data) => {
    const { question, file } = JSON.parse(data.toString());
    say(question === 'holdings' ? holdings() : question === 'memory' ? memory() : writeHeapSnapshot(file));
  });
  // A worker is the one process that is given no command.
  say({ name: process.argv[2] ?? 'worker', pid: process.pid });
}
