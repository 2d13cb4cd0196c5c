import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from './server.js';

/** deploy/Dockerfile, which has one instruction a line. */
export function dockerfile() {
  const instructions = [...readFileSync(join(ROOT, 'deploy/Dockerfile'), 'utf8').matchAll(/^([A-Z]+) (.*)/gm)].map(
    ([, name, text]) => ({ name, text }),
  );
  const all = (wanted: string) => instructions.filter(({ name }) => name === wanted).map(({ text }) => text);
  return { instructions, all, variables: Object.fromEntries(all('ENV').map((pair) => pair.split(/=(.*)/))) };
}
