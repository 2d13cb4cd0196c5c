import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';

/** The path of one of the package's own files. Code is bundled, so it can't find one from its own place. */
export function packageFile(name: string): string {
  return join(dirname(createRequire(import.meta.url).resolve('#package')), name);
}

export function builtFile(name: string): string {
  return packageFile(join('dist', name));
}
