import type { ZodType } from 'zod';
import { readIfPresent } from '#libs/runtime/files';
import { causeOf, StartupError } from '#libs/runtime/startup-error';
import { checkFormat } from '#libs/runtime/stored-format';

/** Reads one of the node's own files, each of which has a `format` number. One from a newer release stops the start. */
export async function readStoredJson<T>(
  path: string,
  format: number,
  schema: ZodType<T>,
): Promise<T | 'absent' | 'damaged'> {
  const text = await readIfPresent(path);
  if (text === undefined) return 'absent';
  const stored = parseJson(text);
  try {
    checkFormat(stored, format);
  } catch (error) {
    throw new StartupError(`Cannot read ${path}: ${causeOf(error)}. Upgrade, or move the file away.`);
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
