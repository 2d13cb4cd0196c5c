import { existsSync } from 'node:fs';
import { join, posix } from 'node:path';
import type { Choices, VhostPlan } from '../plan.js';
import type { Tree } from './tree.js';

/** One vhost, as it is being read. */
export interface Site {
  readonly tree: Tree;
  readonly choices: Choices;
  /** Millrace's own, which no content may be part of. */
  readonly dataFolder: string;
  readonly wowzaName: string;
  readonly home: string;
  /** As VHosts.xml has it. */
  readonly configDir: string;
  readonly plan: VhostPlan;
}

export const VHOST_HOME = '${com.wowza.wms.context.VHostConfigHome}';
const HOME = /^\$\{com\.wowza\.wms\.(?:context\.)?(AppHome|ConfigHome|ServerConfigHome|VHostConfigHome)\}/;
/** Up to the end of the folder that Wowza's installers make. */
const INSTALLATION = /^.*\/Wowza ?(?:Media ?Server|Streaming ?Engine)[^/]*(?=\/|$)/i;

/** Where a path of the configuration leads on this machine. Nothing need be there. */
export function pathOf(site: Omit<Site, 'plan'>, given: string, application = ''): string {
  const { tree, home } = site;
  const text = given
    .replaceAll('\\', '/')
    .replaceAll('${com.wowza.wms.context.VHost}', () => site.wowzaName)
    .replaceAll('${com.wowza.wms.context.Application}', () => application);
  const [variable, name] = HOME.exec(text) ?? [];
  if (variable) return tree.locate(name === 'VHostConfigHome' ? home : tree.root, text.slice(variable.length));
  if (!/^([a-z]:)?\//i.test(text)) return tree.locate(home, text);

  const oldHome = site.configDir
    .replaceAll('\\', '/')
    .replace(/(?<!\/)\/*$/, '/')
    .toLowerCase();
  const isInOldHome = oldHome !== '/' && `${text}/`.toLowerCase().startsWith(oldHome);
  if (isInOldHome) return tree.locate(home, text.slice(oldHome.length));
  const path = join('/', posix.normalize(text).replace(/^([a-z]):/i, '$1'));
  const [installation] = INSTALLATION.exec(text) ?? [];
  if (installation === undefined) return path;
  const moved = tree.locate(tree.root, text.slice(installation.length));
  return existsSync(moved) || !existsSync(path) ? moved : path;
}
