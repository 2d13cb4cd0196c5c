import { fileURLToPath } from 'node:url';

/** The path of a file under `dist`. Code is bundled, so it can't find one from its own place. */
export function builtFile(name: string): string {
  return fileURLToPath(import.meta.resolve(`#dist/${name}`));
}
