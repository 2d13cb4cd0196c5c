import { ObjectType } from '@nestjs/graphql';
import { Output } from '../schema/fields.js';
import { PageOf } from '../schema/paging.js';
import { Resource } from '../schema/resource.js';

@ObjectType()
export class FieldChange {
  @Output(String, "The request's field.")
  field!: string;

  @Output(String, 'Its new value in JSON, or `***` for a secret.')
  value!: string;
}

@ObjectType()
export class AuditEntry extends Resource {
  @Output(String, 'Who did it.')
  username!: string;

  @Output(String, 'The name of the API key that was used, if one was.', { isNullable: true })
  apiKey!: string | null;

  @Output(String, 'From where. Null for tenants.', { isNullable: true })
  remoteAddress!: string | null;

  @Output(String, 'Such as `application.update`.')
  action!: string;

  @Output(String, 'The name or id of what was changed.')
  target!: string;

  @Output([FieldChange], 'What the request set.')
  changes!: FieldChange[];
}

@ObjectType()
export class AuditEntryPage extends PageOf(AuditEntry) {}
