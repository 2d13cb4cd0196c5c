import { RESOURCE_NAME } from '#libs/contract/names';

export function listOf(text: string | undefined, separator = /[,\s]+/): string[] {
  return (text ?? '').split(separator).flatMap((item) => item.trim() || []);
}

export function flagOf(text: string | undefined): boolean | undefined {
  if (/^(true|on|yes|1)$/i.test(text ?? '')) return true;
  return /^(false|off|no|0)$/i.test(text ?? '') ? false : undefined;
}

/** Undefined also for a variable, such as `TuningAuto`. */
export function numberOf(text: string | undefined): number | undefined {
  return /^[+-]?\d+(\.\d+)?$/.test(text ?? '') ? Math.round(Number(text)) : undefined;
}

/** The lines that say something, with their numbers. */
export function linesOf(text: string): [line: string, number: number][] {
  return text
    .split('\n')
    .map((line, at): [string, number] => [line.trim(), at + 1])
    .filter(([line]) => line !== '' && !line.startsWith('#'));
}

/** The nearest name that the name rule takes and `taken` doesn't have. */
export function usableName(name: string, taken: readonly string[] = []): string {
  const plain = name.normalize('NFD').replace(/\p{M}/gu, '');
  const base = RESOURCE_NAME.test(name) ? name : plain.replace(/^[.-]|[^\w.-]+|^$/g, '_').slice(0, 60);
  for (let count = 1; ; count++) {
    const candidate = count === 1 ? base : `${base.slice(0, 58)}_${count}`;
    if (!taken.includes(candidate)) return candidate;
  }
}
