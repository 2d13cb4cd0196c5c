import { InputType, ObjectType } from '@nestjs/graphql';
import { Input, Output } from '../schema/fields.js';

export const MAX_SESSION_SECONDS = 86_400;
export const MIN_PASSWORD_LENGTH = 8;

@InputType()
export class LoginInput {
  @Input(String, "The user's name.")
  username!: string;

  @Input(String, "The user's password.")
  password!: string;

  @Input('int', 'How long the token is to last. A day when left out.', {
    isOptional: true,
    min: 1,
    max: MAX_SESSION_SECONDS,
  })
  expiresInSeconds?: number;
}

@ObjectType()
export class Login {
  @Output(String, 'Send it as `Authorization: Bearer TOKEN`.')
  token!: string;

  @Output(String, 'When the token stops working, in ISO 8601.')
  expiresAt!: string;
}

@InputType()
export class ChangePasswordInput {
  @Input(String, 'Proves that it is the user who asks.')
  currentPassword!: string;

  @Input(String, "Revokes the user's other tokens.", { min: MIN_PASSWORD_LENGTH })
  newPassword!: string;
}

export const PERMISSIONS_ARE =
  "What this token may do: its user's role's permissions, or those of them that an API key has.";

@ObjectType()
export class OwnPermissions {
  @Output([String], PERMISSIONS_ARE)
  permissions!: readonly string[];
}
