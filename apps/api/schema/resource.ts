import { ObjectType } from '@nestjs/graphql';
import { IsISO8601, ValidateBy } from 'class-validator';
import { RESOURCE_NAME, RESOURCE_NAME_RULE } from '#libs/contract/names';
import { isRange } from '#libs/runtime/address-rule';
import { Problem } from '../http/problem.js';
import { type InputRules, Output, type OutputRules } from './fields.js';

export const NAME_RULES: InputRules = { format: [RESOURCE_NAME, RESOURCE_NAME_RULE] };
/** A field of a reply that may be null. */
export const IF_ANY: OutputRules = { isNullable: true };
/** May be left out, or null, which means the same. */
export const OPTIONAL: InputRules = { isOptional: true, isNullable: true };

/** Text for a screen, which may have several lines. */
export const LINES_RULES: InputRules = {
  format: [/^(?:[^\p{Cc}\p{Cs}]|\r?\n)*$/u, 'free of control characters, but for line ends'],
};

export function withPlainLineEnds(text: string): string {
  return text.replaceAll('\r\n', '\n');
}

const isHttpUrl = (url: unknown): boolean => typeof url === 'string' && /^https?:\/\//i.test(url) && URL.canParse(url);

export const HTTP_URL_RULES: InputRules = {
  checks: [
    ValidateBy(
      { name: 'isHttpUrl', validator: { validate: isHttpUrl } },
      { message: 'must be an http:// or https:// URL' },
    ),
  ],
};

const TIME_RULE = 'a date, or a time with its zone, such as 2027-01-31 or 2027-01-31T12:00:00Z';
export const TIME_RULES: InputRules = {
  format: [/^\d{4}-\d\d-\d\d(T\d\d:\d\d(:\d\d(\.\d+)?)?(Z|[+-]\d\d:\d\d))?$/, TIME_RULE],
  checks: [IsISO8601({ strict: true }, { message: `must be ${TIME_RULE}` })],
};

/** A checked time as it is stored: in UTC, so that it sorts as text. */
export function utc(time: string): string {
  return new Date(time).toISOString();
}

export function futureTime(field: string, time: string | null | undefined): string | null {
  if (time && Date.parse(time) <= Date.now()) throw Problem.invalid(field, 'must be in the future');
  return time ? utc(time) : null;
}

/** What every stored resource shows. */
@ObjectType({ isAbstract: true })
export abstract class Resource {
  @Output(String, 'Never changes, and is never used again.')
  id!: string;

  @Output(String, 'In ISO 8601.')
  createdAt!: string;
}

@ObjectType({ isAbstract: true })
export abstract class VersionedResource extends Resource {
  @Output('int', 'Rises with each edit. Pass it back, as `If-Match` or `version`, so as not to overwrite one.')
  version!: number;
}

export const RANGE_RULES: InputRules = {
  isOptional: true,
  maxItems: 1000,
  checks: [
    ValidateBy(
      { name: 'areRanges', validator: { validate: (value: unknown) => typeof value === 'string' && isRange(value) } },
      { each: true, message: 'each item must be an address, or a range such as 10.0.0.0/8' },
    ),
  ],
};
