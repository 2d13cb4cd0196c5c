import { Injectable } from '@nestjs/common';
import { pathFault } from '#libs/contract/file-template';
import { isTimeZone, zonedTimeMs } from '#libs/runtime/zoned-time';
import type { ApplicationOwner } from '../applications/owner.js';
import { isNamePart, streamNameOf } from '../applications/stream-names.js';
import { Problem } from '../http/problem.js';
import { Fleet } from '../nodes/fleet.js';
import { chooseNode } from '../relays/relay-input.js';
import { presentRelay } from '../relays/relay-state.js';
import { type Editing, RelayStore } from '../relays/relay-store.js';
import { RelayEntity, type RelaySettings } from '../relays/relay.entity.js';
import { givenFields } from '../schema/fields.js';
import { type Page, PageArgs } from '../schema/paging.js';
import type { Channel, CreateChannelInput, Playlist, UpdateChannelInput } from './channel.dto.js';

type Settings = RelaySettings<'channel'>;

@Injectable()
export class ChannelsService {
  constructor(
    private readonly store: RelayStore,
    private readonly fleet: Fleet,
  ) {}

  list(whose: ApplicationOwner, args: PageArgs): Promise<Page<Channel>> {
    return this.store.page('channel', whose, args, this.present);
  }

  async get(whose: ApplicationOwner, id: string): Promise<Channel> {
    return this.present(await this.store.get('channel', whose, id));
  }

  delete(whose: ApplicationOwner, id: string, version?: number): Promise<void> {
    return this.store.delete('channel', whose, id, version);
  }

  async create(whose: ApplicationOwner, input: CreateChannelInput): Promise<Channel> {
    const usual = { playlists: [], scheduleFile: null, timeZone: 'UTC', fallback: null, isStarted: true };
    const settings = async (editing: Editing): Promise<Settings> =>
      edit(editing, { ...usual, node: await chooseNode(editing, input.node) }, input);
    return this.present(await this.store.create('channel', whose, input, settings));
  }

  async update(whose: ApplicationOwner, id: string, input: UpdateChannelInput, version?: number): Promise<Channel> {
    return this.present(
      await this.store.update('channel', whose, id, {
        input,
        version,
        settings: (editing, row) => edit(editing, row.settings, input),
      }),
    );
  }

  private readonly present = (row: RelayEntity<'channel'>): Channel => {
    const { relay, detail: nowPlaying } = presentRelay(this.fleet, row);
    return { ...relay, ...row.settings, nowPlaying };
  };
}

async function edit(editing: Editing, present: Settings, input: UpdateChannelInput): Promise<Settings> {
  const { scheduleFile, timeZone, fallback, isStarted } = { ...present, ...givenFields(input) };
  const playlists = input.playlists?.map(readPlaylist) ?? present.playlists;
  const [, hidden] = playlists.flatMap(({ startsAt }, index) => (startsAt === null ? [index] : []));
  if (hidden !== undefined) {
    throw Problem.invalid(`playlists.${hidden}.startsAt`, 'is needed, as only one playlist can be without a time');
  }
  if (!isTimeZone(timeZone)) throw Problem.invalid('timeZone', 'must be a time zone such as Europe/Berlin');
  if (fallback !== null) checkSource('fallback', fallback);
  const fault =
    scheduleFile === null
      ? undefined
      : playlists.length > 0
        ? 'cannot be given beside playlists'
        : pathFault(scheduleFile);
  if (fault !== undefined) throw Problem.invalid('scheduleFile', fault);
  const node = input.node === undefined ? present.node : await chooseNode(editing, input.node);
  return { playlists, scheduleFile, timeZone, fallback, isStarted, node };
}

function readPlaylist(
  { name, startsAt, repeat = true, items }: Playlist,
  index: number,
): Settings['playlists'][number] {
  if (startsAt && Number.isNaN(zonedTimeMs(startsAt, 'UTC'))) {
    throw Problem.invalid(`playlists.${index}.startsAt`, 'must be a date and a time, such as 2027-01-31T18:00:00');
  }
  return {
    name: name ?? null,
    startsAt: startsAt ?? null,
    repeat,
    items: items.map(({ source, isLive = false, startSeconds = 0, lengthSeconds }, at) => {
      checkSource(`playlists.${index}.items.${at}.source`, source);
      return { source, isLive, startSeconds, lengthSeconds: lengthSeconds ?? null };
    }),
  };
}

function checkSource(field: string, source: string): void {
  if (!streamNameOf(source).split('/').every(isNamePart))
    throw Problem.invalid(field, 'must be the name of a file or a stream in the application');
}
