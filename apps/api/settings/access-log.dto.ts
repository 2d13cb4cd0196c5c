import { InputType, ObjectType } from '@nestjs/graphql';
import { type AccessLogConfig, LOG_EVENTS, LOG_FIELDS } from '#libs/contract/access-log';
import { givenFields, Input } from '../schema/fields.js';

const EVENTS = { isOptional: true, oneOf: Object.keys(LOG_EVENTS) };
const CATEGORIES = { isOptional: true, oneOf: [...new Set(Object.values(LOG_EVENTS))] };

export const ACCESS_LOG = 'Its W3C access log. A request is merged with the present settings.';
export const DEFAULT_ACCESS_LOG: AccessLogConfig = {
  isEnabled: true,
  fields: [],
  eventInclude: [],
  eventExclude: [],
  categoryInclude: [],
  categoryExclude: [],
};

@ObjectType()
@InputType('AccessLogSettingsInput')
export class AccessLogSettings {
  @Input(Boolean, 'Whether it is written.', { isOptional: true })
  isEnabled?: boolean;

  @Input([String], 'The columns, in order. Empty for all.', { isOptional: true, oneOf: LOG_FIELDS })
  fields?: string[];

  @Input([String], 'Only these events. Empty for all.', EVENTS)
  eventInclude?: string[];

  @Input([String], 'None of these events.', EVENTS)
  eventExclude?: string[];

  @Input([String], 'Only these categories. Empty for all.', CATEGORIES)
  categoryInclude?: string[];

  @Input([String], 'None of these categories.', CATEGORIES)
  categoryExclude?: string[];
}

/** Applies a request's fields to something that has an access log. */
export function withInput<T extends { accessLog: AccessLogConfig }>(
  entity: T,
  input: { accessLog?: AccessLogSettings },
): T {
  const accessLog = { ...entity.accessLog, ...givenFields(input.accessLog ?? {}) };
  return Object.assign(entity, givenFields(input), { accessLog });
}
