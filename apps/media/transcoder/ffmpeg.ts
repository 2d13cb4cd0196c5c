import { type ChildProcess, execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { yieldToViewers } from '#libs/runtime/priority';

const BRIEF_TIMEOUT_MS = 60_000;
const KEPT_CHARACTERS = 2000;
const MAX_WORDS_LENGTH = 300;

export const QUIET = ['-nostdin', '-hide_banner', '-v', 'error'];
/** For a decoder. Above 8K, it bounds the memory that a sender can make ffmpeg take. */
export const BOUNDED = ['-max_pixels', '40000000'];

/** Runs ffmpeg for a small task, and gives what it printed. */
export async function runBriefly(args: readonly string[], cwd?: string): Promise<string> {
  const options = { cwd, timeout: BRIEF_TIMEOUT_MS, killSignal: 'SIGKILL' as const };
  return (await promisify(execFile)('ffmpeg', args, options)).stdout;
}

export function lowerPriority({ pid }: ChildProcess): void {
  try {
    if (pid !== undefined) yieldToViewers(pid);
  } catch {
    // It has ended already, which its own event reports.
  }
}

/** Keeps the end of a process's complaints. The function gives the last two, as one line. */
export function followComplaints({ stderr }: ChildProcess): () => string {
  let text = '';
  stderr?.setEncoding('utf8').on('data', (more: string) => (text = (text + more).slice(-KEPT_CHARACTERS)));
  return () =>
    text
      .split('\n')
      .map((line) =>
        line
          .replace(/ @ (0x)?[\da-f]+\]/g, ']')
          .replace(/\p{Cc}/gu, '')
          .trim(),
      )
      .filter((line) => line !== '' && !line.startsWith('Last message repeated'))
      .slice(-2)
      .join('; ')
      .slice(0, MAX_WORDS_LENGTH);
}

export function endingOf(code: number | null, signal: string | null, complaints: string): string {
  return `ffmpeg ended with ${signal ?? `status ${String(code)}`}${complaints && `: ${complaints.replace(/\.$/, '')}`}.`;
}
