import { destination, type Logger, pino, stdTimeFunctions } from 'pino';

export type Log = Logger;

/** Lines wait in memory while the log's reader is slow, and past this are dropped: a stalled log must not stall media. */
const MAX_WAITING_BYTES = 8 * 1024 * 1024;
const FLUSH_TIMEOUT_MS = 1000;

export interface OpenLog {
  readonly log: Log;
  /** Writes what is waiting, or gives up on a reader that takes nothing. */
  close(): Promise<void>;
}

/** JSON lines on standard error, so that text from the wire can never forge a line. */
export function openLog(processName: string, level: string): OpenLog {
  const stream = destination({ fd: process.stderr.fd, sync: false, maxLength: MAX_WAITING_BYTES });
  stream.on('error', () => undefined); // There is nowhere left to say that the log can't be written.
  const formatters = { level: (label: string): object => ({ level: label }) };
  let isClosed = false;
  // A closed stream throws at a write, and work that is winding down may still have something to say.
  const write = (line: string): void => void (isClosed || stream.write(line));
  return {
    log: pino({ level, base: { process: processName }, timestamp: stdTimeFunctions.isoTime, formatters }, { write }),
    close: () =>
      new Promise((resolve) => {
        isClosed = true;
        setTimeout(() => {
          stream.destroy();
          resolve();
        }, FLUSH_TIMEOUT_MS).unref();
        stream.once('close', resolve).end();
      }),
  };
}
