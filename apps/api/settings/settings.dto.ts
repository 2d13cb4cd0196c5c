import { InputType, ObjectType } from '@nestjs/graphql';
import { ValidateBy } from 'class-validator';
import ipaddr from 'ipaddr.js';
import type { WowzaVersion } from '#libs/contract/wowza-version';
import { Input, Output } from '../schema/fields.js';
import { VersionedResource } from '../schema/resource.js';
import { ACCESS_LOG, AccessLogSettings } from './access-log.dto.js';

const WOWZA_VERSION = "3 or 4: whose names Wowza's status pages use.";
const ALLOWED_RANGES =
  "Loopback, link-local and private ranges, in CIDR, that tenants' webhooks and origins may reach.";

const AreRanges = ValidateBy(
  {
    name: 'areRanges',
    validator: { validate: (value: unknown) => typeof value === 'string' && ipaddr.isValidCIDR(value) },
  },
  { each: true, message: 'each item must be a range such as 10.0.0.0/8' },
);

@ObjectType()
export class Settings extends VersionedResource {
  @Output('int', WOWZA_VERSION)
  wowzaVersion!: number;

  @Output([String], ALLOWED_RANGES)
  allowedRanges!: string[];

  @Output(AccessLogSettings, ACCESS_LOG)
  accessLog!: AccessLogSettings;

  @Output(String, 'Verifies the licence keys that this server issues. In PEM.')
  licencePublicKey!: string;
}

@InputType()
export class UpdateSettingsInput {
  @Input('int', WOWZA_VERSION, { isOptional: true, min: 3, max: 4 })
  wowzaVersion?: WowzaVersion;

  @Input([String], ALLOWED_RANGES, { isOptional: true, checks: [AreRanges] })
  allowedRanges?: string[];

  @Input(AccessLogSettings, ACCESS_LOG, { isOptional: true })
  accessLog?: AccessLogSettings;
}
