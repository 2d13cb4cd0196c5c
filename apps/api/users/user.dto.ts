import { ArgsType, InputType, ObjectType } from '@nestjs/graphql';
import { type Role, ROLES } from '../access/principal.js';
import { MIN_PASSWORD_LENGTH } from '../auth/auth.dto.js';
import { Input, Output } from '../schema/fields.js';
import { Paged, PageOf } from '../schema/paging.js';
import { IF_ANY, NAME_RULES, OPTIONAL, VersionedResource } from '../schema/resource.js';

const USERNAME = [/^\w[\w.@+-]{0,127}$/, '1 to 128 letters, digits or any of _ . @ + -'] as const;

@ObjectType()
export class User extends VersionedResource {
  @Output(String, 'Unique on the server.')
  username!: string;

  @Output(String, `One of ${ROLES.join(', ')}.`)
  role!: Role;

  @Output(String, "The name of a tenant's vhost.", IF_ANY)
  vhost!: string | null;
}

@ObjectType()
export class UserPage extends PageOf(User) {}

@ArgsType()
class UserFilter {
  @Input(String, "Only this vhost's users.", { ...NAME_RULES, ...OPTIONAL })
  vhost?: string | null;
}

@ArgsType()
export class UserPageArgs extends Paged(UserFilter) {}

@InputType()
export class CreateUserInput {
  @Input(String, 'Unique on the server.', { format: USERNAME })
  username!: string;

  @Input(String, 'Stored as a scrypt hash.', { min: MIN_PASSWORD_LENGTH })
  password!: string;

  @Input(String, 'The admin roles see every vhost, and the tenant roles one.', { oneOf: ROLES })
  role!: Role;

  @Input(String, "The tenant's vhost. Only for the tenant roles.", { ...NAME_RULES, ...OPTIONAL })
  vhost?: string | null;
}

@InputType()
export class UpdateUserInput {
  @Input(String, "Revokes the user's tokens, but for the caller's own.", { min: MIN_PASSWORD_LENGTH, isOptional: true })
  password?: string;

  @Input(String, 'Takes effect on the next request.', { oneOf: ROLES, isOptional: true })
  role?: Role;

  @Input(String, "The tenant's vhost. Only for the tenant roles.", { ...NAME_RULES, ...OPTIONAL })
  vhost?: string | null;
}
