import { spawnSync } from 'node:child_process';

/** Runs a command to its end, with its output on standard error. If it fails, so does this script. */
export function run(command, args, env = {}) {
  const { status, error } = spawnSync(command, args, { stdio: ['inherit', 2, 2], env: { ...process.env, ...env } });
  if (status === 0) return;
  console.error(`Failed: ${[command, ...args].join(' ')}${error ? ` (${error.message})` : ''}`);
  process.exit(1);
}
