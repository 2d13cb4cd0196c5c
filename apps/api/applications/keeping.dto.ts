import { InputType, ObjectType } from '@nestjs/graphql';
import { type ApplicationConfig, DVR_RETURNS, type DvrConfig } from '#libs/contract/snapshot';
import { Input, Output } from '../schema/fields.js';
import { HTTP_URL_RULES, OPTIONAL } from '../schema/resource.js';
import { publicUrlOf, S3CredentialsInput } from './media-cache.dto.js';

export const RECORDING_IS = 'What is done with its recordings once they are finished.';
export const DVR_IS = 'Keeps its live streams on disk, for viewers to rewind. Null for no DVR.';
const POSTER = 'Whether a picture is taken of each, where the node has ffmpeg.';
const RETENTION = 'How long after it is finished each is deleted. 0 for never. One that waits for its upload stays.';
const WINDOW = 'How far back viewers can go. 0 for the whole event.';
const ON_RETURN =
  'When a stream that had ended is published again: `append` to its store, keep that as a `version`, or `delete` it.';

@InputType()
export class BucketInput {
  @Input(String, "An S3 bucket's URL, with a folder in it if you like.", HTTP_URL_RULES)
  url!: string;

  @Input(S3CredentialsInput, 'Signs each request.', OPTIONAL)
  s3?: S3CredentialsInput | null;
}

@InputType()
export class RecordingSettingsInput {
  @Input(Boolean, POSTER, { isOptional: true })
  makesPoster?: boolean;

  @Input('int', RETENTION, { isOptional: true })
  retentionSeconds?: number;

  @Input(BucketInput, 'Where each is uploaded to. Null for nowhere.', OPTIONAL)
  upload?: BucketInput | null;
}

@ObjectType()
export class RecordingSettings {
  @Output(Boolean, POSTER)
  makesPoster!: boolean;

  @Output('int', RETENTION)
  retentionSeconds!: number;

  @Output(String, 'The bucket that each is uploaded to, without its login and query.', { isNullable: true })
  uploadUrl!: string | null;
}

@InputType()
export class DvrSettingsInput {
  @Input('int', WINDOW, { isOptional: true })
  windowSeconds?: number;

  @Input(String, ON_RETURN, { isOptional: true, oneOf: DVR_RETURNS })
  onReturn?: DvrConfig['onReturn'];
}

@ObjectType()
export class DvrSettings {
  @Output('int', WINDOW)
  windowSeconds!: number;

  @Output(String, ON_RETURN)
  onReturn!: string;
}

export function presentRecordingSettings({ upload, ...rest }: ApplicationConfig['recording']): RecordingSettings {
  return { ...rest, uploadUrl: upload && publicUrlOf(upload.url) };
}
