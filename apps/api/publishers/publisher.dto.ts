import { ArgsType, InputType, ObjectType } from '@nestjs/graphql';
import { USERNAME } from '#libs/contract/security';
import { Input, Output } from '../schema/fields.js';
import { Paged, PageOf } from '../schema/paging.js';
import { NAME_RULES, OPTIONAL, VersionedResource } from '../schema/resource.js';

const NAME = "Unique in its application or vhost. An application's own comes before the vhost's of the same name.";
const MAY_PUBLISH = 'Whether it may publish.';
const MAY_PLAY = 'Whether it may watch where `playing.requiresLogin` is set.';
const PASSWORD = 'It is never shown again. ffmpeg takes at most 49 characters.';

@ObjectType()
export class Publisher extends VersionedResource {
  @Output(String, NAME)
  username!: string;

  @Output(Boolean, MAY_PUBLISH)
  mayPublish!: boolean;

  @Output(Boolean, MAY_PLAY)
  mayPlay!: boolean;
}

@ObjectType()
export class PublisherPage extends PageOf(Publisher) {}

@InputType({ isAbstract: true })
abstract class PublisherSettings {
  @Input(Boolean, `${MAY_PUBLISH} True at first.`, { isOptional: true })
  mayPublish?: boolean;

  @Input(Boolean, `${MAY_PLAY} False at first.`, { isOptional: true })
  mayPlay?: boolean;
}

@InputType()
export class CreatePublisherInput extends PublisherSettings {
  @Input(String, NAME, { format: [USERNAME, '1 to 48 letters, digits or any of _ . @ -'] })
  username!: string;

  @Input(String, PASSWORD, { max: 255 })
  password!: string;
}

@InputType()
export class UpdatePublisherInput extends PublisherSettings {
  @Input(String, PASSWORD, { isOptional: true, max: 255 })
  password?: string;
}

@ArgsType()
class PublisherOwnerArgs {
  @Input(String, "The vhost's name.", NAME_RULES)
  vhost!: string;

  @Input(String, "Left out, the vhost's own publishers are meant.", { ...NAME_RULES, ...OPTIONAL })
  application?: string | null;
}

@ArgsType()
export class PublisherPageArgs extends Paged(PublisherOwnerArgs) {}

@ArgsType()
export class PublisherArgs extends PublisherOwnerArgs {
  @Input(String, 'Its user name.')
  publisher!: string;
}
