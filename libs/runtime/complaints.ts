import type { Log } from './log.js';

/** For a fault that may come with every try: the returned function logs an error unless that repeats the last. */
export function complainer(log: Log): (message: string) => void {
  let last: string | undefined;
  return (message) => {
    if (message !== last) log.error(message);
    last = message;
  };
}
