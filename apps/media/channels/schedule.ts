import { isDeepStrictEqual } from 'node:util';
import type { ChannelConfig, Playlist } from '#libs/contract/relays';
import { zonedTimeMs } from '#libs/runtime/zoned-time';
import { findOwnFile, readTextFile } from '../content/text-file.js';
import type { StreamAddress } from '../gate/stream-address.js';
import { RelayFault } from '../relays/attempt.js';
import type { RelayServices } from '../relays/relay.js';
import { readScheduleFile } from './schedule-file.js';

const FILE_CHECK_MS = 2000;

/** A playlist, and when it starts on the wall clock. Minus infinity for one that has no time. */
export interface Slot {
  readonly playlist: Playlist;
  readonly startsAtMs: number;
}

/** What a channel is to play at each moment. It follows changes to the channel and to its file. */
export class Schedule {
  /** In the order of their start. */
  private slots: Slot[] = [];
  private read: { config: ChannelConfig; identity: string | undefined } | undefined;
  private checkedAtMs = -Infinity;

  constructor(
    private readonly address: StreamAddress,
    private readonly services: RelayServices,
  ) {}

  /** The latest to have started. It stays the same object for as long as nothing in it is changed. */
  get current(): Slot | undefined {
    const nowMs = Date.now();
    return this.slots.findLast(({ startsAtMs }) => startsAtMs <= nowMs);
  }

  /** Throws for a file that can't be read, and keeps what was read before: a half-saved file must not end a programme. */
  async refresh(config: ChannelConfig): Promise<void> {
    const { address, read } = this;
    const { storage, limits } = this.services;
    const { scheduleFile, timeZone } = config;
    if (read?.config === config && (scheduleFile === null || performance.now() - this.checkedAtMs < FILE_CHECK_MS))
      return;
    this.checkedAtMs = performance.now();
    const file = scheduleFile === null ? undefined : await findOwnFile(storage, address, scheduleFile);
    if (read?.config === config && read.identity === file?.identity) return;
    this.read = { config, identity: file?.identity };
    if (scheduleFile !== null && !file) throw new RelayFault(`There is no file "${scheduleFile}".`);
    const playlists = file
      ? await readTextFile(file, limits, (bytes) => readScheduleFile(bytes, address.name, limits.maxNesting))
      : config.playlists;
    const { current } = this;
    this.slots = playlists
      .map((playlist) => ({
        playlist,
        startsAtMs: playlist.startsAt === null ? -Infinity : zonedTimeMs(playlist.startsAt, timeZone),
      }))
      .map((slot) => (current && isDeepStrictEqual(slot, current) ? current : slot))
      .sort((a, b) => a.startsAtMs - b.startsAtMs || 0);
  }
}

/**
 * Where in a playlist a channel is that joins it late. Undefined past the end of one that doesn't repeat.
 * @param lengthsMs of each item; infinite for a live stream with no end.
 */
export function placeAt(
  lengthsMs: readonly number[],
  lateMs: number,
  repeats: boolean,
): { index: number; offsetMs: number } | undefined {
  const totalMs = lengthsMs.reduce((sum, lengthMs) => sum + lengthMs, 0);
  let offsetMs = repeats && totalMs > 0 ? lateMs % totalMs : lateMs;
  for (const [index, lengthMs] of lengthsMs.entries()) {
    if (offsetMs < lengthMs) return { index, offsetMs };
    offsetMs -= lengthMs;
  }
  return repeats ? { index: 0, offsetMs: 0 } : undefined;
}
