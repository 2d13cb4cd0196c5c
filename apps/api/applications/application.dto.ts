import { InputType, ObjectType } from '@nestjs/graphql';
import { PUBLISH_KEY, PUBLISH_KEY_RULE } from '#libs/contract/names';
import { Input, Output } from '../schema/fields.js';
import { PageOf } from '../schema/paging.js';
import { NAME_RULES, Resource } from '../schema/resource.js';
import { STREAM_TYPES, type StreamTypeName } from '../stream-types/built-in.js';
import { PropertyOverrides, StreamProperties } from '../stream-types/stream-type.dto.js';

const NAME = 'Unique in the vhost. It is the first part of every stream URL.';
const STREAM_TYPE = 'The name of a stream type.';
const KEY_REQUIRED = 'When false, anyone may publish.';
const TYPE_RULES = { oneOf: Object.keys(STREAM_TYPES) };

@ObjectType()
export class Application extends Resource {
  @Output(String, "The vhost's name.")
  vhost!: string;

  @Output(String, NAME)
  name!: string;

  @Output(String, STREAM_TYPE)
  streamType!: string;

  @Output(String, 'Encoders add it as `?key=KEY`. Null for callers who may not change the application.', {
    isNullable: true,
  })
  publishKey!: string | null;

  @Output(Boolean, KEY_REQUIRED)
  publishKeyRequired!: boolean;

  @Output(PropertyOverrides, "The stream type's properties that this application overrides.")
  properties!: PropertyOverrides;

  @Output(StreamProperties, 'The properties in force.')
  effectiveProperties!: StreamProperties;
}

@ObjectType()
export class ApplicationPage extends PageOf(Application) {}

@InputType({ isAbstract: true })
abstract class ApplicationSettings {
  @Input(String, 'Random at first. A new key leaves running publishers alone.', {
    isOptional: true,
    min: 8,
    format: [PUBLISH_KEY, PUBLISH_KEY_RULE],
  })
  publishKey?: string;

  @Input(Boolean, KEY_REQUIRED, { isOptional: true })
  publishKeyRequired?: boolean;

  @Input(PropertyOverrides, 'Merged with the present overrides. Null removes one.', { isOptional: true })
  properties?: PropertyOverrides;
}

@InputType()
export class CreateApplicationInput extends ApplicationSettings {
  @Input(String, NAME, NAME_RULES)
  name!: string;

  @Input(String, STREAM_TYPE, TYPE_RULES)
  streamType!: StreamTypeName;
}

@InputType()
export class UpdateApplicationInput extends ApplicationSettings {
  @Input(String, NAME, { ...NAME_RULES, isOptional: true })
  name?: string;

  @Input(String, STREAM_TYPE, { ...TYPE_RULES, isOptional: true })
  streamType?: StreamTypeName;
}
