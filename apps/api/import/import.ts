import { existsSync } from 'node:fs';
import { copyFile, rename } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { DataSource } from 'typeorm';
import { DEFAULT_VHOST } from '#libs/contract/names';
import { asideName, OWNER_FILE } from '#libs/contract/storage-dir';
import { readIfPresent } from '#libs/runtime/files';
import { StartupError } from '#libs/runtime/startup-error';
import { DigestVault } from '../auth/digest-vault.js';
import { IN_MEMORY, openDatabase, reasonOf } from '../database/data-source.js';
import { Database } from '../database/database.js';
import { apiFolder, embeddedPath } from '../database/embedded.js';
import { refuseNewerFile } from '../database/schema-version.js';
import { withDatabase, withScratchFile } from '../maintenance/files.js';
import { VhostEntity } from '../vhosts/vhost.entity.js';
import { Files } from './apply/files.js';
import { applyPlan } from './apply/plan.js';
import type { Choices, Plan } from './plan.js';
import { type ImportResult, Report } from './report.js';
import { readInstallation } from './wowza/installation.js';

export interface ImportOptions extends Choices {
  readonly dataFolder: string;
  readonly databaseUrl: string | undefined;
  readonly isDryRun: boolean;
}

/** Safe beside a running API, with which it takes turns. */
export async function importWowza(folder: string, options: ImportOptions): Promise<ImportResult> {
  const report = new Report();
  const plan = readInstallation(folder, options.dataFolder, options, report);
  try {
    return report.result(await (options.isDryRun ? rehearse : carryOut)(plan, report, options));
  } catch (error) {
    if (error instanceof StartupError) throw error;
    throw new StartupError(`Cannot import ${folder}: ${reasonOf(error)}. Nothing was changed.`);
  }
}

/** The same work, on a copy of the embedded database if there is one, and otherwise on an empty one. */
function rehearse(
  plan: Plan,
  report: Report,
  { dataFolder, databaseUrl }: ImportOptions,
): Promise<ImportResult['vhosts']> {
  new Files(join(dataFolder, 'vhosts')).choose(plan, report);
  const work = (dataSource: DataSource): Promise<ImportResult['vhosts']> =>
    dataSource.transaction((manager) => applyPlan(manager, DigestVault.unstored(), plan, report));
  const path = databaseUrl === undefined ? embeddedPath(dataFolder) : undefined;
  if (path === undefined || !existsSync(path)) return withDatabase(IN_MEMORY, work);
  // As files, because even a reader's connection writes beside the database.
  return withScratchFile(tmpdir(), async (copy) => {
    for (const end of ['', '-wal']) if (existsSync(path + end)) await copyFile(path + end, copy + end);
    refuseNewerFile(copy, path);
    return withDatabase(copy, work);
  });
}

async function carryOut(plan: Plan, report: Report, options: ImportOptions): Promise<ImportResult['vhosts']> {
  const { dataFolder, databaseUrl } = options;
  const dataSource = await openDatabase(dataFolder, databaseUrl);
  const files = new Files(join(dataFolder, 'vhosts'));
  try {
    const vault = await DigestVault.open(apiFolder(dataFolder));
    for (const { input } of plan.vhosts) await setAsideOthers(dataSource, join(dataFolder, 'vhosts'), input.name);
    files.choose(plan, report);
    await files.stage();
    return await new Database(dataSource).transaction(async (manager) => {
      const vhosts = await applyPlan(manager, vault, plan, report);
      files.place();
      return vhosts;
    });
  } catch (error) {
    files.takeBack();
    throw error;
  } finally {
    await files.close();
    await dataSource.destroy();
  }
}

/** The folder of a deleted vhost of this name. A node would set it aside later, and the new files with it. */
async function setAsideOthers({ manager }: DataSource, vhostsFolder: string, name: string): Promise<void> {
  const owner = /^\w+/.exec((await readIfPresent(join(vhostsFolder, name, OWNER_FILE))) ?? '')?.[0];
  if (name === DEFAULT_VHOST || owner === undefined || (await manager.existsBy(VhostEntity, { id: owner }))) return;
  await rename(join(vhostsFolder, name), join(vhostsFolder, asideName(name, owner)));
}
