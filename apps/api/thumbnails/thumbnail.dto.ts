import { ArgsType, ObjectType } from '@nestjs/graphql';
import { FIT_MODES, IMAGE_FORMATS, type ThumbnailRequest } from '#libs/contract/transcoder';
import { FromQuery, Input, Output } from '../schema/fields.js';
import { NAME_RULES, OPTIONAL } from '../schema/resource.js';
import { FIT_MODE } from '../transcoder-templates/template.dto.js';
import { SIDE_RULES } from '../transcoder-templates/overlay.dto.js';

@ObjectType()
export class Thumbnail {
  @Output(String, '`image/jpeg` or `image/png`.')
  contentType!: string;

  @Output(String, "The image's bytes.")
  base64!: string;

  @Output(String, 'In ISO 8601. A node keeps a picture for a few seconds.')
  takenAt!: string;
}

@ArgsType()
export class ThumbnailOptions {
  @Input(String, '`_definst_` when left out.', OPTIONAL)
  instance?: string | null;

  @Input(String, '`jpeg` when left out.', { ...OPTIONAL, oneOf: IMAGE_FORMATS })
  format?: ThumbnailRequest['format'] | null;

  @Input('int', 'In pixels.', { ...OPTIONAL, ...SIDE_RULES })
  @FromQuery()
  width?: number | null;

  @Input('int', 'In pixels.', { ...OPTIONAL, ...SIDE_RULES })
  @FromQuery()
  height?: number | null;

  @Input(String, FIT_MODE, { ...OPTIONAL, oneOf: FIT_MODES })
  fitMode?: ThumbnailRequest['fitMode'] | null;
}

@ArgsType()
export class ThumbnailArgs extends ThumbnailOptions {
  @Input(String, "The vhost's name.", NAME_RULES)
  vhost!: string;

  @Input(String, "The application's name.", NAME_RULES)
  application!: string;

  @Input(String, "A live stream's name.")
  stream!: string;
}
