import { join, relative } from 'node:path';
import { DEFAULT_VHOST } from '#libs/contract/names';
import { isSourceFile } from '#libs/contract/relays';
import { counted, listed } from '../report.js';
import type { Draft } from './draft.js';
import { type Site, VHOST_HOME } from './site.js';
import { isFolder, isWithin, realPathOf } from './tree.js';
import { walk } from './walk.js';

/** Apart from `content`, which `vod` and every new application play to anyone. */
const IMPORTED = 'imported';
const SYSTEM_FOLDER = /^\/(etc|proc|sys|dev|boot|run|bin|sbin|lib)(\/|$)|^\/(root|home|home\/[^/]+|usr|var|tmp)?$/;
const PER_INSTANCE = /[/\\][^/\\]*\$\{com\.wowza\.wms\.context\.ApplicationInstance\}.*/;

/** An application's folder on this machine, and what each instance adds to it. */
export function storageOf(draft: Draft): { folder: string; perInstance: string } {
  const given = draft.xml.text('Streams/StorageDir') || `${VHOST_HOME}/content`;
  const perInstance = PER_INSTANCE.exec(given)?.[0].replaceAll('\\', '/') ?? '';
  return { folder: realPathOf(draft.path(given.replace(PER_INSTANCE, ''))), perInstance };
}

/** Folders that applications shared, or that lay inside one another, still do. */
export function readContent(site: Site, drafts: readonly Draft[]): void {
  const { tree, plan, choices } = site;
  const folders = new Set<string>();
  for (const draft of drafts) {
    const { folder, perInstance } = storageOf(draft);
    const isKept = !draft.plan.isUnread && maySupply(site, folder);
    const place = isKept ? placeOf(site, folder) : `${IMPORTED}/empty/${draft.input.name}`;
    draft.folder = folder;
    draft.input.storageDir = `${VHOST_HOME}/${place}${isKept ? perInstance : ''}`;
    const shown = `vhosts/${plan.input.name}/${place}`;
    if (isKept && isFolder(folder)) folders.add(folder);
    else if (isKept)
      draft.needsPerson(`Its content folder, ${tree.label(folder)}, is not here. Put its files in ${shown}.`);
    else if (!draft.plan.isUnread) {
      draft.needsPerson(`${tree.label(folder)} holds more than content, and is left out. Put its files in ${shown}.`);
    }
  }
  for (const folder of folders) {
    if ([...folders].some((other) => other !== folder && isWithin(other, folder))) continue;
    const [{ files, links }, place, file] = [walk(tree, folder), placeOf(site, folder), tree.label(folder)];
    const paths = [...files.keys()];
    const shown = `vhosts/${plan.input.name}/${place}`;
    const exits = links.filter((link) => isExit(join(folder, link), folders));
    if (choices.content === 'link' && exits.length > 0) {
      const advice = 'Remove them, or pass --content copy';
      tree.report.needsPerson(file, `It is left out, as links lead out of it. ${advice}: ${listed(exits)}.`);
      continue;
    }
    if (choices.content === 'link') {
      plan.transfers.set(place, { source: folder, place, isLink: true, bytes: 0 });
      tree.report.carriedOver(
        file,
        `It is used where it lies, as ${shown}. Recordings, uploads and deletions change it.`,
      );
    } else {
      for (const [path, found] of files) addCopy(site, join(place, path), found);
      const bytes = [...files.values()].reduce((sum, each) => sum + each.bytes, 0);
      tree.report.carriedOver(file, `A copy of its ${counted(files.size, 'file')} (${bytes} bytes) is ${shown}.`);
    }
    if (choices.content === 'copy' && links.length > 0) {
      tree.report.needsPerson(
        file,
        `It has links to folders or to other places. They are not copied: ${listed(links)}.`,
      );
    }
    const [sets, sources] = [paths.filter((path) => /\.smil$/i.test(path)), paths.filter(isSourceFile)];
    if (sets.length > 0) tree.report.carriedOver(file, `SMIL files, read as they are: ${listed(sets)}.`);
    if (sources.length > 0) tree.report.carriedOver(file, `Sources' files, read as they are: ${listed(sources)}.`);
    // They are the operator's. Otherwise they could name no camera on a private network.
    if (sources.length > 0 && plan.input.name !== DEFAULT_VHOST) plan.input.hasTrustedFiles = true;
  }
}

/** A node serves nothing through such a link, unless a tenant names it as an application's folder. */
function isExit(link: string, own: ReadonlySet<string>): boolean {
  return isFolder(link) && ![...own].some((folder) => isWithin(folder, realPathOf(link)));
}

export function addCopy({ plan }: Site, place: string, found: { source: string; bytes: number }): void {
  plan.transfers.set(place, { ...found, place, isLink: false });
}

/** Whoever manages the vhost can download all of a folder, so it must not hold passwords or another customer's files. */
function maySupply({ tree, home, dataFolder }: Site, folder: string): boolean {
  const holdsSecrets = [tree.conf, join(home, 'conf'), dataFolder].some((other) => isWithin(folder, other));
  return !holdsSecrets && !isWithin(dataFolder, folder) && (isWithin(tree.root, folder) || !SYSTEM_FOLDER.test(folder));
}

/** Inside the vhost's folder here. */
export function placeOf({ tree, home }: Site, folder: string): string {
  const path = isWithin(home, folder)
    ? relative(home, folder)
    : isWithin(tree.root, folder)
      ? join('installation', relative(tree.root, folder))
      : join('elsewhere', folder);
  return join(IMPORTED, path.replace(/[\\:${}\p{Cc}]/gu, '_')).replace(/\/$/, '');
}
