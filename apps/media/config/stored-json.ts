import type { ZodType } from 'zod';
import { readIfPresent } from '#libs/runtime/files';
import { StartupError } from '#libs/runtime/startup-error';

/** Reads one of the node's own files, each of which has a `format` number. One from a newer release stops the start. */
export async function readStoredJson<T>(
  path: string,
  format: number,
  schema: ZodType<T>,
): Promise<T | 'absent' | 'damaged'> {
  const text = await readIfPresent(path);
  if (text === undefined) return 'absent';
  const stored = parseJson(text);
  if (typeof stored === 'object' && stored && 'format' in stored && Number(stored.format) > format) {
    throw new StartupError(`Cannot read ${path}: a newer Millrace wrote it. Upgrade, or move the file away.`);
  }
  return schema.safeParse(stored).data ?? 'damaged';
}

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}
