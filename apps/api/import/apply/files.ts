import { constants, existsSync, lstatSync, readdirSync, renameSync, rmdirSync, rmSync } from 'node:fs';
import { copyFile, mkdir, open, readdir, rm, stat, symlink, utimes } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { causeOf, errorCode, StartupError } from '#libs/runtime/startup-error';
import type { Plan, Transfer } from '../plan.js';
import { listed, type Report } from '../report.js';
import { isWithin, realPathOf, statsOf } from '../wowza/tree.js';

const STAGE = /^\.import-(\d+)$/;

/**
 * The files that an import adds. They gather in a hidden folder, and take their places just before the commit.
 * No file that is there already is ever replaced.
 */
export class Files {
  private readonly stageFolder: string;
  /** By path in the folder of the vhosts. */
  private readonly wanted = new Map<string, Transfer>();
  private readonly placed: string[] = [];

  constructor(private readonly vhostsFolder: string) {
    this.stageFolder = join(vhostsFolder, `.import-${process.pid}`);
  }

  /** Finds what is missing, and writes nothing. */
  choose(plan: Plan, report: Report): void {
    for (const { input, file, transfers } of plan.vhosts) {
      const different: string[] = [];
      for (const transfer of transfers.values()) {
        const path = join(input.name, transfer.place);
        const target = join(this.vhostsFolder, path);
        if (realPathOf(target) === transfer.source) continue;
        this.refuseLinkOnWay(input.name, target);
        const present = statsOf(target);
        if (!present || (transfer.isLink && isEmptyFolder(target))) this.wanted.set(path, transfer);
        else if (transfer.isLink)
          throw new StartupError(`Cannot link ${target}: it has files. Move them, or pass --content copy.`);
        else if (present.size !== transfer.bytes || isOlder(target, transfer.source)) different.push(transfer.place);
      }
      if (different.length > 0) {
        report.needsPerson(
          file,
          `The vhost ${input.name} has other versions of these, which stay: ${listed(different)}.`,
        );
      }
    }
  }

  async stage(): Promise<void> {
    await this.clearLeftovers();
    for (const [path, { source, isLink }] of this.wanted) {
      const draft = join(this.stageFolder, path);
      try {
        await mkdir(dirname(draft), { recursive: true });
        await (isLink ? symlink(source, draft) : copy(source, draft));
      } catch (error) {
        throw new StartupError(`Cannot copy ${source}: ${causeOf(error)}. Nothing was changed.`);
      }
    }
  }

  /** A new folder arrives whole, by one rename. */
  place(path = ''): void {
    if (this.wanted.size === 0) return;
    const [draft, target] = [join(this.stageFolder, path), join(this.vhostsFolder, path)];
    const isFolder = lstatSync(draft).isDirectory();
    if (isFolder && existsSync(target)) return readdirSync(draft).forEach((name) => this.place(join(path, name)));
    if (this.wanted.get(path)?.isLink && isEmptyFolder(target)) rmdirSync(target);
    if (existsSync(target)) return;
    renameSync(draft, target);
    this.placed.push(target);
  }

  takeBack(): void {
    for (const target of this.placed) rmSync(target, { recursive: true, force: true });
  }

  async close(): Promise<void> {
    await rm(this.stageFolder, { recursive: true, force: true }).catch(() => undefined);
  }

  /** Nothing may be written through a link of an earlier import, into somebody's originals. */
  private refuseLinkOnWay(vhost: string, target: string): void {
    const home = join(this.vhostsFolder, vhost);
    let there = target;
    while (there !== home && !existsSync(there)) there = dirname(there);
    if (there === home || isWithin(realPathOf(home), realPathOf(there))) return;
    throw new StartupError(`Cannot import into ${there}: it is linked to ${realPathOf(there)}. Remove the link first.`);
  }

  /** Of imports that were killed. */
  private async clearLeftovers(): Promise<void> {
    for (const name of await readdir(this.vhostsFolder).catch((): string[] => [])) {
      const pid = Number(STAGE.exec(name)?.[1]);
      if (pid === process.pid || (pid > 0 && !isRunning(pid)))
        await rm(join(this.vhostsFolder, name), { recursive: true });
    }
  }
}

async function copy(source: string, draft: string): Promise<void> {
  await copyFile(source, draft, constants.COPYFILE_FICLONE);
  const { atime, mtime } = await stat(source);
  await utimes(draft, atime, mtime);
  const file = await open(draft);
  await file.sync().finally(() => file.close());
}

/** By more than the coarsest file system's step. */
function isOlder(target: string, source: string): boolean {
  return (statsOf(source)?.mtimeMs ?? 0) - (statsOf(target)?.mtimeMs ?? 0) > 2000;
}

function isEmptyFolder(path: string): boolean {
  return lstatSync(path, { throwIfNoEntry: false })?.isDirectory() === true && readdirSync(path).length === 0;
}

function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return errorCode(error) !== 'ESRCH';
  }
}
