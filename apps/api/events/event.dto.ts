import { ArgsType, ObjectType } from '@nestjs/graphql';
import { EVENT_TYPES, type EventType, type ServerEvent } from '#libs/contract/ledger';
import { Input, Output } from '../schema/fields.js';
import { PageOf } from '../schema/paging.js';
import { IF_ANY, NAME_RULES, OPTIONAL } from '../schema/resource.js';
import { VhostPageArgs } from '../vhosts/vhost.dto.js';

/** Also the body of a webhook. */
@ObjectType()
export class Event {
  @Output(String, 'Unique, and sorts by time.')
  id!: string;

  @Output(String, `One of ${EVENT_TYPES.join(', ')}.`)
  type!: string;

  @Output(String, 'In ISO 8601.')
  occurredAt!: string;

  @Output(String, 'What happened, or why, in words.')
  message!: string;

  @Output(String, 'Where it happened.', IF_ANY)
  node!: string | null;

  @Output(String, 'The vhost concerned.', IF_ANY)
  vhost!: string | null;

  @Output(String, 'The application concerned.', IF_ANY)
  application!: string | null;

  @Output(String, "The application's instance.", IF_ANY)
  instance!: string | null;

  @Output(String, 'The stream concerned.', IF_ANY)
  stream!: string | null;

  @Output(String, 'The recording concerned.', IF_ANY)
  recordingId!: string | null;

  @Output(String, 'The source, push target or channel concerned.', IF_ANY)
  relayId!: string | null;

  @Output(String, 'The file transcode concerned.', IF_ANY)
  transcodeId!: string | null;

  @Output(String, "Its file, in the application's folder.", IF_ANY)
  path!: string | null;

  @Output(String, "The client's connection, if it was admitted.", IF_ANY)
  connectionId!: string | null;

  @Output(String, "The client's address.", IF_ANY)
  remoteAddress!: string | null;

  @Output(String, 'The page that the client came from.', IF_ANY)
  referrer!: string | null;
}

@ObjectType()
export class EventPage extends PageOf(Event) {}

@ArgsType()
export class EventPageArgs extends VhostPageArgs {
  @Input(String, 'Only events of this type.', { ...OPTIONAL, oneOf: EVENT_TYPES })
  type?: EventType | null;
}

@ArgsType()
export class EventFeedArgs {
  @Input(String, "Only this vhost's.", { ...NAME_RULES, ...OPTIONAL })
  vhost?: string | null;

  @Input([String], 'Only events of these types.', { ...OPTIONAL, oneOf: EVENT_TYPES })
  types?: EventType[] | null;
}

export function presentEvent({ id, type, occurredAt, details }: ServerEvent): Event {
  const { message, node = null, vhost = null, application = null, instance = null, stream = null } = details;
  const { recordingId = null, path = null, connectionId = null, remoteAddress = null, referrer = null } = details;
  return {
    id,
    type,
    occurredAt,
    message,
    node,
    vhost,
    application,
    instance,
    stream,
    recordingId,
    relayId: details.relayId ?? null,
    transcodeId: details.transcodeId ?? null,
    path,
    connectionId,
    remoteAddress,
    referrer,
  };
}
