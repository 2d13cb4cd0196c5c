import { basename, dirname, join } from 'node:path';
import { StartupError } from '#libs/runtime/startup-error';
import type { Choices, Plan } from '../plan.js';
import { listed, type Report } from '../report.js';
import { readApplications } from './applications.js';
import { readContent } from './content.js';
import { readHostPorts } from './host-ports.js';
import { readKeyFiles } from './key-files.js';
import { readAdmins } from './passwords.js';
import { readSchedules } from './schedules.js';
import { readServer } from './server.js';
import type { Site } from './site.js';
import { readStartupStreams } from './startup-streams.js';
import { StreamTypes } from './stream-types.js';
import { readTemplates } from './templates.js';
import { isFolder, realPathOf, statsOf, Tree } from './tree.js';
import { readVhosts } from './vhosts.js';
import { Xml } from './xml.js';

const CONF_FILE = /^(VHosts?|Server|Application|Streams|StartupStreams)\.xml$/i;
const HOME_FOLDERS = ['conf', 'applications', 'content', 'transcoder'];

/** Reads files, and does nothing else. */
export function readInstallation(folder: string, dataFolder: string, choices: Choices, report: Report): Plan {
  const tree = openTree(folder, report);
  const server = readServer(tree);
  const streamTypes = new StreamTypes();
  const sites = readVhosts(tree, choices, realPathOf(dataFolder));
  const users = sites.flatMap((site) => {
    const vhost = tree.xml(tree.locate(site.home, 'conf/VHost.xml'), 'VHost') ?? Xml.EMPTY;
    readHostPorts(site, vhost);
    const drafts = readApplications(site, streamTypes);
    readSchedules(site, drafts, server);
    readContent(site, drafts);
    readKeyFiles(site, drafts);
    readTemplates(site, drafts);
    readStartupStreams(site, drafts, vhost);
    for (const draft of drafts.filter(({ otherProperties }) => otherProperties.length > 0)) {
      draft.noEffect(`The properties ${listed(draft.otherProperties)}.`);
    }
    return readAdmins(site);
  });
  sites.forEach(reportUnread);
  return { streamTypes: streamTypes.planned, vhosts: sites.map(({ plan }) => plan), users };
}

function openTree(given: string, report: Report): Tree {
  if (!isFolder(given)) throw new StartupError(`Cannot import ${given}: there is no such folder.`);
  const folder = realPathOf(given);
  const probe = new Tree(folder, join(folder, 'conf'), report);
  const names = probe.names(folder);
  const conf = names.includes('conf') ? 'conf' : names.find((name) => name.toLowerCase() === 'conf');
  if (conf !== undefined) return new Tree(folder, join(folder, conf), report);
  if (basename(folder).toLowerCase() === 'conf') return new Tree(dirname(folder), folder, report);
  const holdsApplications = names.some((name) => statsOf(probe.locate(folder, `${name}/Application.xml`)));
  // A conf folder under another name has no installation around it.
  if (holdsApplications || names.some((name) => CONF_FILE.test(name))) return new Tree(folder, folder, report);
  if (HOME_FOLDERS.some((name) => isFolder(probe.locate(folder, name)))) return probe;
  throw new StartupError(`Cannot import ${given}: it is no Wowza installation. Name the folder that holds conf.`);
}

function reportUnread({ tree, home }: Site): void {
  const visit = (folder: string, depth: number): void => {
    for (const path of tree.names(folder).map((name) => join(folder, name))) {
      if (isFolder(path)) {
        if (depth === 0) visit(path, 1);
      } else if (tree.wasOpened(path)) {
        continue;
      } else if (/\.password$|^(aliasmap|pushpublishmap).*\.txt$/i.test(basename(path))) {
        tree.report.noEffect(tree.label(path), 'No application uses it.');
      } else if (/^(crossdomain|clientaccesspolicy)\.xml$/i.test(basename(path))) {
        reportPolicy(tree, path);
      } else {
        tree.report.noEffect(tree.label(path), 'It is not read.');
      }
    }
  };
  visit(tree.locate(home, 'conf'), 0);
}

/** Flash's and Silverlight's policy files are fixed here, and allow every site. */
function reportPolicy(tree: Tree, path: string): void {
  const allowsAll = /(domain|uri)\s*=\s*["'](https?:\/\/)?\*["']/.test(tree.text(path) ?? '');
  if (allowsAll) tree.report.noEffect(tree.label(path), 'It allows every site, as the one here does.');
  else tree.report.needsPerson(tree.label(path), 'The one here allows every site. Set playing.allowReferrers.');
}
