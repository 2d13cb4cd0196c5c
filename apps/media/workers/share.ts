import { join } from 'node:path';
import type { MediaOptions } from '../parts.js';

/** Fewer UDP ports than this for each process are not worth dividing: all then try the whole range. */
const LEAST_PORTS = 8;

/**
 * One process's part of what a node has only once.
 * @param number a worker's, from 1, or 0 for the main process.
 */
export function shareOf(
  { dataFolder, rtpPorts, workers, limits }: Pick<MediaOptions, 'dataFolder' | 'rtpPorts' | 'workers' | 'limits'>,
  number: number,
): { cacheFolder: string; cacheBytes: number; rtpPorts: readonly [number, number] } {
  const processes = workers > 1 ? workers + 1 : 1;
  const [first, last] = rtpPorts;
  const ports = Math.floor((last + 1 - first) / processes);
  return {
    cacheFolder: join(dataFolder, 'node', 'media-cache', number > 0 ? `worker-${number}` : ''),
    cacheBytes: Math.floor(limits.maxMediaCacheBytes / processes),
    rtpPorts: ports < LEAST_PORTS ? rtpPorts : [first + number * ports, first + (number + 1) * ports - 1],
  };
}
