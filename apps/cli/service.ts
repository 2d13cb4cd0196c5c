import { type Log, openLog } from '#libs/runtime/log';
import { StartupError } from '#libs/runtime/startup-error';

/** A long-running part of Millrace. `stop` may be called at any time after `start`, even before it has returned. */
export interface Service<Ready> {
  start(): Promise<Ready>;
  stop(): Promise<void>;
}

/** What a process that `millrace start` runs says to it. */
export type ChildMessage<Ready> = { readonly ready: Ready } | { readonly failure: string };

export const SUPERVISED_VARIABLE = 'MILLRACE_SUPERVISED';
export const isSupervised = process.env[SUPERVISED_VARIABLE] === '1';

/** A process that takes longer than this to stop is ended as it stands. */
const STOP_TIMEOUT_MS = 8000;
const PARENT_POLL_MS = 500;

interface Plan<Ready> {
  readonly name: string;
  readonly logLevel: string;
  create(log: Log): Promise<Service<Ready>> | Service<Ready>;
  announce(ready: Ready): string;
}

/** Runs a service until a signal, or the end of the process that started it, and then exits. */
export async function runService<Ready>(plan: Plan<Ready>): Promise<never> {
  const stopRequested = whenAskedToStop();
  const output = openLog(plan.name, plan.logLevel);
  let service: Service<Ready> | undefined;
  let exitCode = 0;
  try {
    service = await plan.create(output.log);
    const started = service.start().then(async (ready) => {
      if (isSupervised) await tellParent({ ready });
      else process.stdout.write(plan.announce(ready));
      await stopRequested;
    });
    await Promise.race([started, stopRequested]);
  } catch (error) {
    exitCode = 1;
    const failure = describeFailure(error);
    if (isSupervised) await tellParent({ failure });
    else process.stderr.write(`${failure}\n`);
  }
  setTimeout(() => process.exit(1), STOP_TIMEOUT_MS);
  await service?.stop();
  await output.close();
  process.exit(exitCode);
}

/** The operator's fault is one line. Ours comes with its stack. */
export function describeFailure(error: unknown): string {
  if (error instanceof StartupError) return error.message;
  return error instanceof Error ? (error.stack ?? error.message) : String(error);
}

function whenAskedToStop(): Promise<void> {
  return new Promise((resolve) => {
    // The handlers stay: Ctrl-C reaches a process both from the terminal and from its parent.
    for (const signal of ['SIGTERM', 'SIGINT']) process.on(signal, () => resolve());
    process.stdout.on('error', () => undefined); // A closed pipe is no reason to stop serving.
    if (isSupervised) {
      process.on('disconnect', resolve);
      if (!process.connected) resolve();
    } else if (process.env.npm_lifecycle_event === 'start') {
      // npm passes SIGTERM on, but nothing tells us when npm is killed outright.
      const parent = process.ppid;
      setInterval(() => process.ppid !== parent && resolve(), PARENT_POLL_MS);
    }
  });
}

function tellParent<Ready>(message: ChildMessage<Ready>): Promise<unknown> {
  return new Promise((resolve) => process.send?.(message, resolve));
}
