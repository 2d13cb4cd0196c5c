import { InputType, ObjectType } from '@nestjs/graphql';
import { SECOND_PUBLISHER_POLICIES, type Security } from '#libs/contract/security';
import { URL_RULES } from '../relays/relay.dto.js';
import { Input, type InputRules } from '../schema/fields.js';
import { RANGE_RULES } from '../schema/resource.js';

const COUNTRY_RULES: InputRules = {
  isOptional: true,
  maxItems: 300,
  format: [/^[A-Za-z]{2}$/, 'two letters, such as DE'],
};
const REFERRER_RULES: InputRules = {
  isOptional: true,
  maxItems: 200,
  max: 255,
  format: [
    /^(https?:\/\/)?[\p{L}\p{N}*._-]+(\/[^\s?#\p{Cc}]*)?$/iu,
    'a host or a page, such as *.example.com or example.com/live/*',
  ],
};
const MAY_SKIP = { isOptional: true };

@ObjectType({ isAbstract: true })
@InputType('PlaceRulesInput', { isAbstract: true })
export abstract class PlaceRules {
  @Input([String], 'Addresses and ranges. Empty allows all.', RANGE_RULES)
  allowAddresses?: string[];

  @Input([String], 'They win over those that are allowed.', RANGE_RULES)
  denyAddresses?: string[];

  @Input(
    [String],
    "By the nodes' `--country-database`. Empty allows all, and otherwise an unknown one is refused.",
    COUNTRY_RULES,
  )
  allowCountries?: string[];

  @Input([String], 'They win over those that are allowed.', COUNTRY_RULES)
  denyCountries?: string[];
}

@ObjectType()
@InputType('PublishingRulesInput')
export class PublishingRules extends PlaceRules {
  @Input(
    Boolean,
    'Whether RTMP encoders are asked to log in, once there are named publishers. True at first.',
    MAY_SKIP,
  )
  asksForLogin?: boolean;

  @Input(String, 'While a name has a publisher that is sending: `refuse` a second one, or `replace` the first.', {
    isOptional: true,
    oneOf: SECOND_PUBLISHER_POLICIES,
  })
  onSecondPublisher?: Security['publishing']['onSecondPublisher'];
}

@ObjectType()
@InputType('PlayingRulesInput')
export class PlayingRules extends PlaceRules {
  @Input(
    [String],
    'The hosts or pages that a player may be on, with `*` for anything. Empty allows all.',
    REFERRER_RULES,
  )
  allowReferrers?: string[];

  @Input([String], 'They win over those that are allowed.', REFERRER_RULES)
  denyReferrers?: string[];

  @Input(Boolean, 'Whether a player that names no page, such as VLC, passes `allowReferrers`.', MAY_SKIP)
  allowsNoReferrer?: boolean;

  @Input(Boolean, 'Whether viewers must log in to an account that `mayPlay`. A valid token does instead.', MAY_SKIP)
  requiresLogin?: boolean;
}

const PATTERN = 'A name, in which `*` stands for anything.';
const VARIABLES = 'It may use `${Stream.Name}`, and `${Wildcard.Match1}` for what the first `*` stood for.';

@ObjectType()
@InputType('PlayAliasInput')
export class PlayAlias {
  @Input(String, PATTERN, { max: 255 })
  pattern!: string;

  @Input(String, `The name that is played, or null to refuse. ${VARIABLES}`, { isNullable: true, max: 255 })
  target!: string | null;
}

@ObjectType()
@InputType('PullAliasInput')
export class PullAlias {
  @Input(String, PATTERN, { max: 255 })
  pattern!: string;

  @Input(String, `A source's URL, shown with its secrets hidden. ${VARIABLES}`, URL_RULES)
  url!: string;
}
