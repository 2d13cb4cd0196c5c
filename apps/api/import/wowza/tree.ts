import { existsSync, readdirSync, readFileSync, realpathSync, type Stats, statSync } from 'node:fs';
import { isAbsolute, join, relative, sep } from 'node:path';
import { decodeText } from '#libs/formats/text';
import { MalformedInput } from '#libs/media/errors';
import { causeOf } from '#libs/runtime/startup-error';
import type { Report } from '../report.js';
import { parseXml, type Xml } from './xml.js';

const MAX_FILE_BYTES = 16 * 1024 * 1024;

/** An installation's files. One that can't be read is reported, and comes back as null. One that isn't there is undefined. */
export class Tree {
  private readonly opened = new Set<string>();

  /** @param conf its `conf` folder, whatever that is called. */
  constructor(
    readonly root: string,
    readonly conf: string,
    readonly report: Report,
  ) {}

  /** As the report names it. */
  label(path: string): string {
    if (isWithin(this.conf, path)) return join('conf', relative(this.conf, path));
    return isWithin(this.root, path) ? relative(this.root, path) || '.' : path;
  }

  /** Windows and macOS ignore case, so another spelling does where the exact one is not there. */
  locate(folder: string, path: string): string {
    return path.split('/').reduce((parent, part) => {
      if (parent === this.root && part.toLowerCase() === 'conf') return this.conf;
      if (existsSync(join(parent, part))) return join(parent, part);
      return join(parent, this.names(parent).find((name) => name.toLowerCase() === part.toLowerCase()) ?? part);
    }, folder);
  }

  /** Sorted, and without hidden ones. */
  names(folder: string): string[] {
    if (!isFolder(folder)) return [];
    try {
      return readdirSync(folder)
        .filter((name) => !name.startsWith('.'))
        .sort();
    } catch (error) {
      this.report.needsPerson(this.label(folder), `The folder cannot be read: ${causeOf(error)}.`);
      return [];
    }
  }

  wasOpened(path: string): boolean {
    return this.opened.has(path);
  }

  text(path: string): string | null | undefined {
    return this.read(path, (text) => text);
  }

  /** @param element what its root must hold. */
  xml(path: string, element: string): Xml | null | undefined {
    return this.read(path, (text) => {
      const document = parseXml(text);
      const [found] = [...document.all(`*/${element}`), ...document.all(element)];
      if (!found) throw new MalformedInput(`it has no <${element}> element.`);
      return found;
    });
  }

  private read<T>(path: string, parse: (text: string) => T): T | null | undefined {
    this.opened.add(path);
    try {
      const stats = statSync(path, { throwIfNoEntry: false });
      if (!stats) return undefined;
      if (!stats.isFile()) throw new MalformedInput('it is not a file.');
      if (stats.size > MAX_FILE_BYTES) throw new MalformedInput(`it is past the limit of ${MAX_FILE_BYTES} bytes.`);
      const text = decodeText(readFileSync(path));
      return parse(text.replace(/\r\n?/g, '\n').replace(/[\0\cZ\ufeff\u200b]/g, ''));
    } catch (error) {
      const cause = error instanceof MalformedInput ? error.message : `${causeOf(error)}.`;
      this.report.needsPerson(this.label(path), `It cannot be read: ${cause}`);
      return null;
    }
  }
}

export function statsOf(path: string): Stats | undefined {
  try {
    return statSync(path);
  } catch {
    return undefined;
  }
}

export function isFolder(path: string): boolean {
  return statsOf(path)?.isDirectory() ?? false;
}

/** The path itself, where it leads nowhere. */
export function realPathOf(path: string): string {
  return statsOf(path) ? realpathSync(path) : path;
}

export function isWithin(folder: string, path: string): boolean {
  const way = relative(folder, path);
  return way.split(sep)[0] !== '..' && !isAbsolute(way);
}
