import { execFileSync } from 'node:child_process';
import type { Millrace } from './server.js';

/** Sets a soft limit on one of a server's processes, so that it can be raised again. */
export function limitProcess(server: Millrace, command: 'api' | 'media', resource: 'data' | 'nofile', value: number) {
  execFileSync('prlimit', ['--pid', String(server.childProcess(command).pid), `--${resource}=${value}:`]);
}

/** What the server has logged as errors, from the `from`th on. */
export function errorsOf(server: Millrace, from = 0): string[] {
  return server.logs
    .filter(({ level }) => level === 'error')
    .slice(from)
    .map((line) => `${line.process}: ${line.msg}`);
}
