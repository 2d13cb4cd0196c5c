import { InputType, ObjectType } from '@nestjs/graphql';
import { Input, Output } from '../schema/fields.js';

@ObjectType()
export class DownloadLink {
  @Output(String, 'On the admin port. A GET needs no header, so keep it as you would a token.')
  path!: string;

  @Output(String, 'Until when a download can start, in ISO 8601. The link ends sooner if the token that made it does.')
  expiresAt!: string;
}

@InputType()
export class CreateContentDownloadInput {
  @Input(String, "Within the application's folder.")
  path!: string;
}
