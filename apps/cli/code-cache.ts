import { mkdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { createRequire, Module } from 'node:module';
import { basename, dirname, join } from 'node:path';
import { Script } from 'node:vm';
import { crc32 } from 'node:zlib';

type Wrapper = (
  exports: object,
  require: (id: string) => unknown,
  module: object,
  file: string,
  folder: string,
) => void;

/**
 * Loads the bundle's CommonJS files with the bytecode that an earlier run left, which Node 20 cannot do by itself.
 * Bytecode is good for one V8 with one set of flags. Without any, or if V8 refuses it, a file is compiled as usual.
 */
export class CodeCache {
  private readonly loaded = new Map<string, { module: { exports: object }; script: Script; path: string }>();

  constructor(private readonly folder: string) {}

  load(file: string): object {
    const known = this.loaded.get(file);
    if (known) return known.module.exports;
    const source = readFileSync(file);
    // Of the source, V8 itself compares only the length.
    const checksum = crc32(source, crc32([process.version, process.arch, ...process.execArgv].join()));
    const path = join(this.folder, `${basename(file)}.${checksum}`);
    const script = new Script(Module.wrap(source.toString()), { filename: file, cachedData: readIfThere(path) });
    const module = { exports: {} };
    this.loaded.set(file, { module, script, path });
    const outside = createRequire(file);
    const require = (id: string): unknown =>
      /^\.\/.*\.cjs$/.test(id) ? this.load(join(dirname(file), id)) : outside(id);
    (script.runInThisContext() as Wrapper)(
      module.exports,
      Object.assign(require, outside),
      module,
      file,
      dirname(file),
    );
    return module.exports;
  }

  /** Keeps every function that has been compiled so far. */
  write(): void {
    mkdirSync(this.folder, { recursive: true });
    for (const { script, path } of this.loaded.values()) {
      writeFileSync(`${path}.${process.pid}`, script.createCachedData());
      renameSync(`${path}.${process.pid}`, path);
    }
  }
}

function readIfThere(path: string): Buffer | undefined {
  try {
    return readFileSync(path);
  } catch {
    return undefined;
  }
}
