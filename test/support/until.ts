import { setTimeout as sleep } from 'node:timers/promises';

/** Polls until `probe` gives something truthy, and returns that. A long wait polls less often, as probes cost CPU. */
export async function until<T>(what: string | (() => string), probe: () => T | Promise<T>, timeoutMs = 60_000) {
  const startedAtMs = Date.now();
  for (;;) {
    const value = await probe();
    if (value) return value;
    const waitedMs = Date.now() - startedAtMs;
    if (waitedMs > timeoutMs) throw new Error(`Gave up waiting for ${typeof what === 'string' ? what : what()}`);
    await sleep(Math.min(20 + waitedMs / 10, 200));
  }
}

/** A pattern stands for any text that it matches. */
export function hasFields(object: object, fields: Record<string, unknown>) {
  return Object.entries(fields).every(([name, want]) =>
    want instanceof RegExp ? want.test(object[name] ?? '') : object[name] === want,
  );
}
