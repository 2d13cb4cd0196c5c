import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { scratchPath } from './scratch.js';

export const HOME = '${com.wowza.wms.context.VHostConfigHome}';

/** An object's keys are elements, and an array repeats its element. */
export function xml(content: unknown): string {
  if (typeof content !== 'object') return String(content);
  return Object.entries(content!)
    .flatMap(([name, value]) => [value].flat().map((each) => `\n<${name}>${xml(each)}</${name}>`))
    .join('');
}

export function document(content: object) {
  return `<?xml version="1.0" encoding="UTF-8"?>${xml({ Root: content })}\n`;
}

export function properties(values: object) {
  return { Property: Object.entries(values).map(([Name, Value]) => ({ Name, Value })) };
}

/** A class that starts with a dot is Wowza's own. */
export function application(StreamType: string, { modules = [], values = {}, streams = {}, ...others } = {}) {
  const Module = ['.module.ModuleCore', ...modules].map((name) => ({ Class: name.replace(/^\./, 'com.wowza.wms.') }));
  return document({
    Application: {
      Streams: { StreamType, ...streams },
      ...others,
      Modules: { Module },
      Properties: properties(values),
    },
  });
}

/** A path that ends with a slash is a folder. */
export function writeTree(files: Record<string, string | Buffer>, root = scratchPath('wowza')) {
  for (const [name, content] of Object.entries(files)) {
    const path = join(root, name);
    mkdirSync(name.endsWith('/') ? path : dirname(path), { recursive: true });
    if (!name.endsWith('/')) writeFileSync(path, content);
  }
  return root;
}
