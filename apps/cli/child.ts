import { type ChildProcess, fork } from 'node:child_process';
import { once } from 'node:events';
import { builtFile } from '#libs/runtime/built';
import type { Log } from '#libs/runtime/log';
import { StartupError } from '#libs/runtime/startup-error';
import { type ChildMessage, SUPERVISED_VARIABLE } from './service.js';
import { TUNING } from './tuning.js';

const FIRST_RESTART_MS = 100;
const LAST_RESTART_MS = 5000;
/** A process that has lived this long was not crashing in a loop. */
const STABLE_MS = 10_000;
const STOP_TIMEOUT_MS = 5000;

/** One `millrace` command in a process of its own, started again whenever it dies. It ends when this process does. */
export class Child<Ready> {
  private process: ChildProcess | undefined;
  private restart: NodeJS.Timeout | undefined;
  private restartMs = FIRST_RESTART_MS;
  private hasBeenReady = false;
  private isStopping = false;

  constructor(
    private readonly command: 'api' | 'media',
    private readonly variables: NodeJS.ProcessEnv,
    private readonly log: Log,
  ) {}

  /** Only this first start can fail. After it, failures are logged and the process is started again. */
  start(): Promise<Ready> {
    return new Promise((resolve, reject) => this.spawn(resolve, reject));
  }

  async stop(): Promise<void> {
    this.isStopping = true;
    clearTimeout(this.restart);
    const child = this.process;
    if (!child) return;
    const timer = setTimeout(() => child.kill('SIGKILL'), STOP_TIMEOUT_MS);
    child.kill('SIGTERM');
    await once(child, 'exit');
    clearTimeout(timer);
  }

  private spawn(onReady: (ready: Ready) => void, onFailure: (error: Error) => void): void {
    const startedAtMs = performance.now();
    const child = fork(builtFile('apps/cli/main.js'), [this.command], {
      execArgv: [...TUNING[this.command].flags, ...process.execArgv],
      env: { ...TUNING[this.command].variables, ...this.variables, [SUPERVISED_VARIABLE]: '1' },
    });
    let failure: string | undefined;
    this.process = child;
    child.on('message', (message: ChildMessage<Ready>) => {
      if ('failure' in message) return void (failure = message.failure);
      this.hasBeenReady = true;
      onReady(message.ready);
    });
    child.on('error', (error) => (failure = `Cannot start the ${this.command} process: ${error.message}.`));
    child.on('exit', () => (this.process = undefined));
    child.on('close', (code, signal) => {
      this.process = undefined;
      if (this.isStopping) return;
      const reason = failure ?? `The ${this.command} process ended with ${signal ?? `status ${String(code)}`}.`;
      if (!this.hasBeenReady) return onFailure(new StartupError(reason));

      if (performance.now() - startedAtMs > STABLE_MS) this.restartMs = FIRST_RESTART_MS;
      this.restart = setTimeout(() => {
        this.log.error({ reason }, `Starting the ${this.command} process again.`);
        this.spawn(onReady, onFailure);
      }, this.restartMs);
      this.restartMs = Math.min(2 * this.restartMs, LAST_RESTART_MS);
    });
  }
}
