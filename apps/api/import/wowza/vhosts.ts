import { DEFAULT_VHOST } from '#libs/contract/names';
import type { Choices } from '../plan.js';
import { pathOf, type Site } from './site.js';
import { isFolder, realPathOf, statsOf, type Tree } from './tree.js';
import { numberOf, usableName } from './values.js';
import { Xml } from './xml.js';

/** Without a VHosts.xml that can be read, the installation is the default vhost's. */
export function readVhosts(tree: Tree, choices: Choices, dataFolder: string): Site[] {
  const path = tree.locate(tree.conf, 'VHosts.xml');
  const file = tree.label(statsOf(path) ? path : tree.root);
  const listed = tree.xml(path, 'VHosts')?.all('VHost') ?? [];
  const sites: Site[] = [];
  for (const xml of listed.length > 0 ? listed : [Xml.EMPTY]) {
    const wowzaName = xml.text('Name') || DEFAULT_VHOST;
    const isDefault = wowzaName.toLowerCase() === DEFAULT_VHOST.toLowerCase();
    const taken = sites.map(({ plan }) => plan.input.name.toLowerCase());
    let name = usableName(isDefault ? DEFAULT_VHOST : wowzaName);
    for (const tried = [name]; taken.includes(name.toLowerCase()); tried.push(name))
      name = usableName(wowzaName, tried);
    if (name !== wowzaName)
      tree.report.needsPerson(file, `The vhost "${wowzaName}" cannot have its name, and is ${name}.`);

    const configDir = xml.text('ConfigDir') ?? '';
    const atRoot = { tree, choices, dataFolder, wowzaName, home: tree.root, configDir: '' };
    const named = pathOf(atRoot, configDir);
    const home = findHome(tree, named, wowzaName) ?? (isDefault || listed.length === 1 ? tree.root : undefined);
    if (home === undefined) {
      const advice = `Put it at ${wowzaName} in the installation, and import again.`;
      tree.report.needsPerson(file, `The folder of the vhost ${name}, ${configDir}, is not here. ${advice}`);
    }
    const input = { name, connectionLimit: Math.max(0, numberOf(xml.text('ConnectionLimit')) ?? 0) };
    const plan = { file, input, applications: [], templates: [], transfers: new Map() };
    sites.push({ ...atRoot, home: realPathOf(home ?? named), configDir, plan });
  }
  return sites;
}

/** A path from another machine may have its last parts, or the vhost's name, inside the installation. */
function findHome(tree: Tree, named: string, vhost: string): string | undefined {
  const tails = named.split('/').map((_, at, parts) => parts.slice(at).join('/'));
  const inside = [...tails, vhost, `vhosts/${vhost}`].map((path) => tree.locate(tree.root, path));
  return [named, ...inside].find((home) => ['conf', 'applications'].some((name) => isFolder(tree.locate(home, name))));
}
