import { readdir } from 'node:fs/promises';
import { join } from 'node:path';
import type { z } from 'zod';
import { CLIENT_LOGGING } from '#libs/contract/modules';
import type { Log } from '#libs/runtime/log';
import { causeOf, errorCode, StartupError } from '#libs/runtime/startup-error';
import type { Application } from '../config/configuration.js';
import { Refusal } from '../gate/refusal.js';
import { Actions, type ModuleHost } from './actions.js';
import { ANSWERS, faultOf, type Hook, type ModuleFacts, type Seat, type Target } from './messages.js';
import { ModuleThread, type ThreadListener } from './thread.js';

const ENTRY = /^([A-Za-z][\w-]{0,63})\.(?:ts|mts|js|mjs)$/;

/** Each module's name and file: `name.ts`, or `name/index.ts` for one with more files or packages of its own. */
export async function findModules(folder: string, log: Log): Promise<Map<string, string>> {
  const found = new Map<string, string>();
  const list = (path: string): Promise<string[]> =>
    readdir(path).catch((error: unknown) => {
      if (errorCode(error) === 'ENOENT' || errorCode(error) === 'ENOTDIR') return [];
      throw new StartupError(`Cannot read the modules in ${path}: ${causeOf(error)}.`);
    });
  for (const entry of (await list(folder)).filter((name) => name !== 'node_modules').sort()) {
    const index = (await list(join(folder, entry))).find((file) => ENTRY.exec(file)?.[1] === 'index');
    const name = ENTRY.exec(index ? `${entry}.js` : entry)?.[1];
    if (name !== undefined && name !== CLIENT_LOGGING.name) found.set(name, join(folder, entry, index ?? ''));
    else if (index ?? /(?<!\.d)\.[cm]?[jt]s$/.test(entry)) {
      log.warn(
        { file: entry },
        'A file is not taken for a module. Name it with letters, digits, "_" or "-", and .ts or .js.',
      );
    }
  }
  return found;
}

/** A module in its thread, and the applications that it sits in. */
export class InstalledModule implements ThreadListener {
  /** Why it could not be loaded, if it couldn't. */
  fault: string | undefined;
  readonly seats = new Map<number, Seated>();
  private readonly thread: ModuleThread;
  private vhosts: readonly string[] = [];
  private seatCount = 0;

  constructor(
    readonly name: string,
    path: string,
    private readonly host: ModuleHost,
  ) {
    this.thread = new ModuleThread(name, path, this, host.limits, host.log);
  }

  get facts(): ModuleFacts | undefined {
    return this.thread.facts;
  }

  async start(): Promise<void> {
    try {
      await this.thread.load();
      this.tell('onServerStart', undefined);
    } catch (error) {
      this.fault = causeOf(error).split('\n')[0];
      this.host.log.error({ module: this.name, reason: causeOf(error) }, 'A module could not be loaded.');
    }
  }

  /** The caller has ended its seats. */
  async stop(): Promise<void> {
    if (!this.facts) return;
    this.setVhosts([]);
    await this.ask({ hook: 'onServerStop' }, undefined, [], ANSWERS.anything).catch(() => undefined);
    await this.thread.stop();
  }

  setVhosts(names: readonly string[]): void {
    const [before, now] = [new Set(this.vhosts), new Set(names)];
    for (const name of before) if (!now.has(name)) this.tell('onVhostStop', undefined, name);
    for (const name of now) if (!before.has(name)) this.tell('onVhostStart', undefined, name);
    this.vhosts = names;
  }

  seat(application: Application, facts: Omit<Seat, 'id'>): Seated {
    const seat = { ...facts, id: ++this.seatCount };
    const seated = { module: this, seat, actions: new Actions(this.name, application, this.host) };
    this.seats.set(seat.id, seated);
    this.tell('onAppStart', seat);
    return seated;
  }

  unseat({ seat, actions }: Seated): void {
    this.seats.delete(seat.id);
    actions.undoAll();
    this.tell('onAppStop', seat);
  }

  has(hook: Hook): boolean {
    return this.facts?.hooks.includes(hook) === true;
  }

  /** For an event that has no answer. The thread learns of every application, as its `server` lists them. */
  tell(hook: Hook, seat: Seat | undefined, ...args: unknown[]): void {
    if (this.has(hook) || hook.startsWith('onApp'))
      this.ask({ hook }, seat, args, ANSWERS.anything).catch(() => undefined);
  }

  /** A fault of the module is logged, and becomes a refusal. */
  async ask<T>(target: Target, seat: Seat | undefined, args: unknown[], answer: z.ZodType<T>): Promise<T> {
    const outcome = await this.thread.call(target, seat, args);
    const read = 'value' in outcome ? answer.safeParse(outcome.value) : undefined;
    if (read?.success) return read.data;
    const reason = 'failure' in outcome ? outcome.failure : `Its answer is not valid: ${faultOf(read?.error)}`;
    this.host.log.error(
      { module: this.name, ...target, vhost: seat?.vhost, application: seat?.name, reason },
      'A module failed.',
    );
    throw new Refusal('denied', `The module "${this.name}" failed.`);
  }

  onReload(): void {
    this.tell('onServerStart', undefined);
    for (const name of this.vhosts) this.tell('onVhostStart', undefined, name);
    for (const { seat, actions } of this.seats.values()) {
      actions.undoAll();
      this.tell('onAppStart', seat);
    }
  }

  async act(seatId: number, action: string, args: unknown[]): Promise<unknown> {
    const seated = this.seats.get(seatId);
    // It is natural to tidy up in `onAppStop`, though that has been done by then.
    if (!seated && !action.startsWith('stop')) throw new Error('The module has been stopped in this application.');
    return await seated?.actions.carryOut(action, args);
  }
}

export interface Seated {
  readonly module: InstalledModule;
  readonly seat: Seat;
  readonly actions: Actions;
}
