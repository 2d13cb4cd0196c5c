import { InputType, ObjectType } from '@nestjs/graphql';
import { Input, Output } from '../schema/fields.js';
import { PageOf } from '../schema/paging.js';
import { NAME_RULES, Resource } from '../schema/resource.js';

@ObjectType()
export class MediaNode extends Resource {
  @Output(String, 'Unique on the server.')
  name!: string;

  @Output(Boolean, 'Whether its link is up.')
  isConnected!: boolean;

  @Output('int', 'The version of the configuration that it serves. Null while it is away.', { isNullable: true })
  appliedVersion!: number | null;

  @Output([String], 'What it could not apply.')
  problems!: string[];
}

@ObjectType()
export class MediaNodePage extends PageOf(MediaNode) {}

@ObjectType()
export class EnrolledNode extends MediaNode {
  @Output(String, 'For `millrace media --token`. It is shown only this once.')
  token!: string;
}

@InputType()
export class EnrolNodeInput {
  @Input(String, 'Unique on the server.', NAME_RULES)
  name!: string;
}
