import { setTimeout as sleep } from 'node:timers/promises';

/** Polls until `probe` gives something truthy, and returns that. */
export async function until<T>(what: string | (() => string), probe: () => T | Promise<T>, timeoutMs = 60_000) {
  const deadline = Date.now() + timeoutMs;
  for (;;) {
    const value = await probe();
    if (value) return value;
    if (Date.now() > deadline) throw new Error(`Gave up waiting for ${typeof what === 'string' ? what : what()}`);
    await sleep(20);
  }
}

/** A pattern stands for any text that it matches. */
export function hasFields(object: object, fields: Record<string, unknown>) {
  return Object.entries(fields).every(([name, want]) =>
    want instanceof RegExp ? want.test(object[name] ?? '') : object[name] === want,
  );
}
