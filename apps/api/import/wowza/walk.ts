import { join } from 'node:path';
import { isWithin, realPathOf, statsOf, type Tree } from './tree.js';

export interface Found {
  /** By path from the folder. */
  readonly files: Map<string, { readonly source: string; readonly bytes: number }>;
  /** Links to folders, and links that leave the folder or lead nowhere. None is followed. */
  readonly links: string[];
}

/** @param root a real path. */
export function walk(tree: Tree, root: string): Found {
  const found: Found = { files: new Map(), links: [] };
  const visit = (folder: string): void => {
    for (const path of tree.names(join(root, folder)).map((name) => join(folder, name))) {
      const [stats, source] = [statsOf(join(root, path)), realPathOf(join(root, path))];
      if (stats?.isFile() && isWithin(root, source)) found.files.set(path, { source, bytes: stats.size });
      else if (stats?.isDirectory() && source === join(root, path)) visit(path);
      else found.links.push(path);
    }
  };
  visit('');
  return found;
}
