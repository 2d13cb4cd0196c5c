import { ArgsType, InputType, ObjectType } from '@nestjs/graphql';
import { EVENT_TYPES, type EventType } from '#libs/contract/ledger';
import { Event } from '../events/event.dto.js';
import { Input, Output } from '../schema/fields.js';
import { PageArgs, PageOf } from '../schema/paging.js';
import { HTTP_URL_RULES, IF_ANY, NAME_RULES, OPTIONAL, Resource, VersionedResource } from '../schema/resource.js';

const URL_IS = 'Where events are posted.';
const EVENTS = 'The types of event that it is sent. Empty for all.';
const IS_ENABLED = 'While false, it is sent nothing, and misses what happens.';

@ObjectType()
export class Webhook extends VersionedResource {
  @Output(String, 'Null for the whole server.', IF_ANY)
  vhost!: string | null;

  @Output(String, `${URL_IS} Only its origin for callers who may not change it.`)
  url!: string;

  @Output([String], EVENTS)
  events!: string[];

  @Output(Boolean, IS_ENABLED)
  isEnabled!: boolean;

  @Output(String, 'Signs each delivery, as Standard Webhooks has it. Null for callers who may not change it.', IF_ANY)
  secret!: string | null;
}

@ObjectType()
export class WebhookPage extends PageOf(Webhook) {}

@ObjectType()
export class DeliveryAttempt {
  @Output(String, 'In ISO 8601.')
  at!: string;

  @Output('int', 'The HTTP status, if there was an answer.', IF_ANY)
  status!: number | null;

  @Output(String, 'Why there was none.', IF_ANY)
  error!: string | null;
}

@ObjectType()
export class Delivery extends Resource {
  @Output(Event, 'What is sent.')
  event!: Event;

  @Output(String, '`pending`, `delivered` or `failed`.')
  state!: string;

  @Output(String, 'Null unless it is pending.', IF_ANY)
  nextAttemptAt!: string | null;

  @Output([DeliveryAttempt], 'The oldest first.')
  attempts!: DeliveryAttempt[];
}

@ObjectType()
export class DeliveryPage extends PageOf(Delivery) {}

@ArgsType()
export class DeliveryPageArgs extends PageArgs {
  @Input(String, "The webhook's id.")
  id!: string;
}

@InputType({ isAbstract: true })
abstract class WebhookSettings {
  @Input([String], EVENTS, { isOptional: true, oneOf: EVENT_TYPES })
  events?: EventType[];

  @Input(Boolean, IS_ENABLED, { isOptional: true })
  isEnabled?: boolean;
}

@InputType()
export class CreateWebhookInput extends WebhookSettings {
  @Input(String, URL_IS, HTTP_URL_RULES)
  url!: string;

  @Input(String, "Left out, the whole server, or a tenant's own vhost.", { ...NAME_RULES, ...OPTIONAL })
  vhost?: string | null;
}

@InputType()
export class UpdateWebhookInput extends WebhookSettings {
  @Input(String, URL_IS, { isOptional: true, ...HTTP_URL_RULES })
  url?: string;
}
