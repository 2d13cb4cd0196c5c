import { InputType, ObjectType } from '@nestjs/graphql';
import { Input, Output } from '../schema/fields.js';

@InputType()
export class LoginInput {
  @Input(String, "The user's name.")
  username!: string;

  @Input(String, "The user's password.")
  password!: string;
}

@ObjectType()
export class Login {
  @Output(String, 'Send it as `Authorization: Bearer TOKEN`.')
  token!: string;

  @Output(String, 'When the token stops working, in ISO 8601.')
  expiresAt!: string;
}
