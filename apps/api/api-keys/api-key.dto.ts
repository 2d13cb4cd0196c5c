import { InputType, ObjectType } from '@nestjs/graphql';
import { ArrayNotEmpty } from 'class-validator';
import { type Permission, PERMISSIONS } from '../access/principal.js';
import { Input, Output } from '../schema/fields.js';
import { PageOf } from '../schema/paging.js';
import { NAME_RULES, OPTIONAL, Resource, TIME_RULES } from '../schema/resource.js';

const NAME = 'What it is for. The audit log shows it.';
const SCOPES = 'The permissions that it has.';
const EXPIRES_AT = 'When it stops working. Null for never.';

@ObjectType()
export class ApiKey extends Resource {
  @Output(String, NAME)
  name!: string;

  @Output(String, 'Its owner. It goes when the owner does.')
  username!: string;

  @Output([String], SCOPES)
  scopes!: string[];

  @Output(String, 'The one vhost that it can see. Null for all.', { isNullable: true })
  vhost!: string | null;

  @Output(String, EXPIRES_AT, { isNullable: true })
  expiresAt!: string | null;
}

@ObjectType()
export class ApiKeyPage extends PageOf(ApiKey) {}

@ObjectType()
export class CreatedApiKey extends ApiKey {
  @Output(String, 'Send it as `Authorization: Bearer TOKEN`. It is shown only this once.')
  token!: string;
}

@InputType()
export class CreateApiKeyInput {
  @Input(String, NAME, { max: 100 })
  name!: string;

  // A key that could make keys would outlive its own expiry.
  @Input([String], SCOPES, { oneOf: PERMISSIONS.filter((scope) => scope !== 'key:write'), checks: [ArrayNotEmpty()] })
  scopes!: Permission[];

  @Input(String, "Confines it to one vhost. A tenant's key always is.", { ...NAME_RULES, ...OPTIONAL })
  vhost?: string | null;

  @Input(String, EXPIRES_AT, { ...TIME_RULES, ...OPTIONAL })
  expiresAt?: string | null;
}
