// Starts each kind of server once, on loopback and in a scratch folder, so that it leaves its bytecode in dist/code-cache.
// That halves every later start. Where it can't be done, the server works as well without.
import { spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

const STREAMING = ['--host', '127.0.0.1', '--port', '0'];
const ADMIN = ['--admin-host', '127.0.0.1', '--admin-port', '0'];
const TOKEN = ['--token', randomUUID()];
const PATIENCE_MS = 60_000;

const scratch = mkdtempSync(join(tmpdir(), 'millrace-build-'));
// None of the builder's own settings: they may name a database that is in use.
const env = { PATH: process.env.PATH, MILLRACE_WRITES_CODE_CACHE: '1' };

async function whileRunning(command, flags, use) {
  const args = ['dist/apps/cli/main.js', command, '--data', join(scratch, command), ...flags];
  const child = spawn(process.execPath, args, { env, stdio: ['ignore', 'pipe', 'ignore'], timeout: PATIENCE_MS });
  const ended = once(child, 'exit');
  const [banner] = await Promise.race([once(child.stdout, 'data'), ended]);
  try {
    if (child.exitCode !== null || child.signalCode !== null) throw new Error(`millrace ${command} did not start`);
    await use?.(banner.toString());
  } finally {
    child.kill();
    await ended;
  }
}

try {
  await whileRunning('start', [...STREAMING, ...ADMIN]);
  // On their own they have other V8 flags, and so other bytecode.
  await whileRunning('api', [...ADMIN, ...TOKEN], (banner) =>
    whileRunning('media', [...STREAMING, ...TOKEN, '--api', /Admin +(\S+)/.exec(banner)[1]]),
  );
} catch (error) {
  console.error(`Millrace is built, but will take longer to start: ${error.message}.`);
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
