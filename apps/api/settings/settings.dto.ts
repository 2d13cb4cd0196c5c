import { InputType, ObjectType } from '@nestjs/graphql';
import type { WowzaVersion } from '#libs/contract/wowza-version';
import { Input, Output } from '../schema/fields.js';
import { HTTP_URL_RULES, IF_ANY, OPTIONAL, RANGE_RULES, VersionedResource } from '../schema/resource.js';
import { ACCESS_LOG, AccessLogSettings } from './access-log.dto.js';

const WOWZA_VERSION = "3 or 4: whose names Wowza's status pages use.";
const ALLOWED_RANGES =
  "Loopback, link-local and private ranges, in CIDR, that tenants' webhooks, origins and sources may reach.";

const TRUSTED_PROXIES =
  'The addresses and ranges of proxies whose X-Forwarded-For and PROXY headers the streaming ports believe.';
const ACME = 'The authority that issues certificates. To name one is to accept its terms. Null for none.';

@ObjectType()
@InputType('AcmeSettingsInput')
export class AcmeSettings {
  @Input(String, 'Such as `https://acme-v02.api.letsencrypt.org/directory`.', HTTP_URL_RULES)
  directoryUrl!: string;

  @Input(String, 'Where the authority can reach the operator.', {
    ...OPTIONAL,
    format: [/^[^\s@]+@[^\s@]+$/, 'an e-mail address'],
  })
  email?: string | null;
}

@ObjectType()
export class Settings extends VersionedResource {
  @Output('int', WOWZA_VERSION)
  wowzaVersion!: number;

  @Output([String], ALLOWED_RANGES)
  allowedRanges!: string[];

  @Output([String], TRUSTED_PROXIES)
  trustedProxies!: string[];

  @Output(AcmeSettings, ACME, IF_ANY)
  acme!: AcmeSettings | null;

  @Output(AccessLogSettings, ACCESS_LOG)
  accessLog!: AccessLogSettings;

  @Output(String, 'Verifies the licence keys that this server issues. In PEM.')
  licencePublicKey!: string;
}

@InputType()
export class UpdateSettingsInput {
  @Input('int', WOWZA_VERSION, { isOptional: true, min: 3, max: 4 })
  wowzaVersion?: WowzaVersion;

  @Input([String], ALLOWED_RANGES, RANGE_RULES)
  allowedRanges?: string[];

  @Input([String], TRUSTED_PROXIES, RANGE_RULES)
  trustedProxies?: string[];

  @Input(AcmeSettings, ACME, OPTIONAL)
  acme?: AcmeSettings | null;

  @Input(AccessLogSettings, ACCESS_LOG, { isOptional: true })
  accessLog?: AccessLogSettings;
}
