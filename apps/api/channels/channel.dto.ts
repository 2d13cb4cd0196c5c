import { InputType, ObjectType } from '@nestjs/graphql';
import { MAX_PLAYLIST_ITEMS, MAX_PLAYLISTS } from '#libs/contract/relays';
import { INSTANCE, NODE, NODE_INPUT, Relay } from '../relays/relay.dto.js';
import { Input, Output } from '../schema/fields.js';
import { PageOf } from '../schema/paging.js';
import { IF_ANY, NAME_RULES, OPTIONAL } from '../schema/resource.js';

const PLAYLISTS = 'Each plays from its time until the next one starts.';
const SCHEDULE_FILE = "A schedule SMIL in the application's folder, in place of `playlists`.";
const TIME_ZONE = 'The zone of the times that name none, such as `Europe/Berlin`.';
const FALLBACK = 'A file that loops while a live item is away, and while nothing is scheduled.';
const IS_STARTED = 'Whether it is on the air.';

@ObjectType()
@InputType('PlaylistItemInput')
export class PlaylistItem {
  @Input(String, "A file in the application's folder, or a live stream in the application.", { max: 255 })
  source!: string;

  @Input(Boolean, 'Whether the source is a live stream.', { isOptional: true })
  isLive?: boolean;

  @Input('int', 'A file starts at the key frame before this.', { isOptional: true })
  startSeconds?: number;

  @Input('int', 'Null for all of a file, and for a live stream with no end.', { ...OPTIONAL, min: 1 })
  lengthSeconds?: number | null;
}

@ObjectType()
@InputType('PlaylistInput')
export class Playlist {
  @Input(String, 'For people.', { ...OPTIONAL, max: 255 })
  name?: string | null;

  @Input(String, 'Such as `2027-01-31T18:00:00`, with or without a zone. Null for as soon as the channel starts.', {
    ...OPTIONAL,
    max: 40,
  })
  startsAt?: string | null;

  @Input(Boolean, 'Whether it starts over at its end. True when left out.', { isOptional: true })
  repeat?: boolean;

  @Input([PlaylistItem], 'In order.', { maxItems: MAX_PLAYLIST_ITEMS })
  items!: PlaylistItem[];
}

@ObjectType()
export class Channel extends Relay {
  @Output([Playlist], PLAYLISTS)
  playlists!: Playlist[];

  @Output(String, SCHEDULE_FILE, IF_ANY)
  scheduleFile!: string | null;

  @Output(String, TIME_ZONE)
  timeZone!: string;

  @Output(String, FALLBACK, IF_ANY)
  fallback!: string | null;

  @Output(Boolean, IS_STARTED)
  isStarted!: boolean;

  @Output(String, NODE)
  node!: string;

  @Output(String, 'The source of the item that is on, or the fallback.', IF_ANY)
  nowPlaying!: string | null;
}

@ObjectType()
export class ChannelPage extends PageOf(Channel) {}

@InputType()
export class UpdateChannelInput {
  @Input([Playlist], `${PLAYLISTS} One that is on goes on unless it is changed.`, {
    isOptional: true,
    maxItems: MAX_PLAYLISTS,
  })
  playlists?: Playlist[];

  @Input(String, SCHEDULE_FILE, { ...OPTIONAL, max: 255 })
  scheduleFile?: string | null;

  @Input(String, `${TIME_ZONE} \`UTC\` at first.`, { isOptional: true, max: 64 })
  timeZone?: string;

  @Input(String, FALLBACK, { ...OPTIONAL, max: 255 })
  fallback?: string | null;

  @Input(Boolean, `${IS_STARTED} True at first.`, { isOptional: true })
  isStarted?: boolean;

  @Input(String, NODE_INPUT, { ...NAME_RULES, isOptional: true })
  node?: string;
}

@InputType()
export class CreateChannelInput extends UpdateChannelInput {
  @Input(String, 'The name to publish it under.', { max: 255 })
  stream!: string;

  @Input(String, INSTANCE, { isOptional: true, max: 255 })
  instance?: string;
}
