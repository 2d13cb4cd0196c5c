import { InputType, ObjectType } from '@nestjs/graphql';
import { Input, type InputRules, Output } from '../schema/fields.js';
import { PageOf } from '../schema/paging.js';
import { IF_ANY, NAME_RULES, OPTIONAL, VersionedResource } from '../schema/resource.js';

const PEM_RULES: InputRules = { max: 65_536, format: [/-----BEGIN /, 'in PEM'] };
const CHAIN = 'In PEM, with its intermediates.';
const KEY = 'In PEM, with no passphrase. It is never shown again.';

@ObjectType()
export class Certificate extends VersionedResource {
  @Output(String, "Null for the server's own, which serves the admin port too.", IF_ANY)
  vhost!: string | null;

  @Output([String], 'The host names that it is served for.')
  names!: string[];

  @Output(String, '`pending` until ACME has issued it, then `valid` or `expired`.')
  state!: string;

  @Output(String, 'Null while it is pending.', IF_ANY)
  issuer!: string | null;

  @Output(String, 'By SHA-256. Null while it is pending.', IF_ANY)
  fingerprint!: string | null;

  @Output(String, 'In ISO 8601. Null while it is pending.', IF_ANY)
  expiresAt!: string | null;

  @Output(String, 'When ACME is next asked for it. Null for one that was uploaded.', IF_ANY)
  renewsAt!: string | null;

  @Output(String, "Why ACME's last try failed, if it did.", IF_ANY)
  lastError!: string | null;
}

@ObjectType()
export class CertificatePage extends PageOf(Certificate) {}

@InputType()
export class ReplaceCertificateInput {
  @Input(String, CHAIN, PEM_RULES)
  certificate!: string;

  @Input(String, KEY, PEM_RULES)
  privateKey!: string;
}

@InputType()
export class CreateCertificateInput {
  @Input(String, "Left out, the server's own, or a tenant's own vhost.", { ...NAME_RULES, ...OPTIONAL })
  vhost?: string | null;

  @Input(String, CHAIN, { ...PEM_RULES, isOptional: true })
  certificate?: string;

  @Input(String, KEY, { ...PEM_RULES, isOptional: true })
  privateKey?: string;

  @Input([String], "In place of those two: the names for ACME to issue it for. A vhost's must be among its domains.", {
    isOptional: true,
    max: 253,
  })
  names?: string[];
}
