import { type ChildProcessWithoutNullStreams, execFileSync, spawn, type SpawnOptions } from 'node:child_process';

const running = new Set<Process>();

/** A program that a test started. Whatever still runs when the test file ends is killed. */
export class Process {
  readonly child: ChildProcessWithoutNullStreams;
  readonly exited: Promise<number | string>;
  stdout = '';
  stderr = '';
  /** What ends it when the test file does. */
  lastSignal: NodeJS.Signals = 'SIGKILL';

  constructor(command: string, args: string[], options: SpawnOptions = {}) {
    this.child = spawn(command, args, { ...options, stdio: 'pipe' });
    this.child.stdout.on('data', (data) => (this.stdout += data));
    this.child.stderr.on('data', (data) => (this.stderr += data));
    running.add(this);
    this.exited = new Promise((resolve) => {
      this.child.on('error', (error) => (this.stderr += error.message));
      this.child.on('close', (code, signal) => {
        running.delete(this);
        resolve(signal ?? code!);
      });
    });
  }

  get isRunning() {
    return running.has(this);
  }

  /** Its output, once it has ended well. */
  async succeeded() {
    const status = await this.exited;
    if (status !== 0) throw new Error(`${this.child.spawnargs.join(' ')} ended with ${status}:\n${this.stderr}`);
    return this.stdout;
  }

  kill(signal: NodeJS.Signals = 'SIGKILL') {
    this.child.kill(signal);
    return this.exited;
  }
}

export async function endAllProcesses() {
  await Promise.all([...running].map((process) => process.kill(process.lastSignal)));
}

/** The processes that have not ended. */
export function processTable() {
  return execFileSync('ps', ['-A', '-ww', '-o', 'pid=,ppid=,rss=,stat=,args='], { encoding: 'utf8' })
    .trim()
    .split('\n')
    .map((line) => line.trim().split(/\s+/))
    .filter(([, , , state]) => !state.startsWith('Z'))
    .map(([pid, parent, kilobytes, , ...args]) => ({ pid: +pid, parent: +parent, kilobytes: +kilobytes, args }));
}
