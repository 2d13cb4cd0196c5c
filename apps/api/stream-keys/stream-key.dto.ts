import { InputType, ObjectType } from '@nestjs/graphql';
import { INSTANCE } from '../relays/relay.dto.js';
import { Input, Output } from '../schema/fields.js';
import { PageOf } from '../schema/paging.js';
import { IF_ANY, VersionedResource } from '../schema/resource.js';
import { FOR_WRITERS } from '../security/services.dto.js';

const STREAM = 'The one stream that it publishes.';

@ObjectType()
export class StreamKey extends VersionedResource {
  @Output(String, STREAM)
  stream!: string;

  @Output(String, INSTANCE)
  instance!: string;

  @Output(String, `Encoders give it in place of the stream's name, or as \`?key=KEY\`. ${FOR_WRITERS}`, IF_ANY)
  key!: string | null;
}

@ObjectType()
export class StreamKeyPage extends PageOf(StreamKey) {}

@InputType()
export class CreateStreamKeyInput {
  @Input(String, STREAM, { max: 255 })
  stream!: string;

  @Input(String, INSTANCE, { isOptional: true, max: 255 })
  instance?: string;
}
