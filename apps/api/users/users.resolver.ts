import { Args, Mutation, Query, Resolver } from '@nestjs/graphql';
import { Caller, Requires } from '../access/decorators.js';
import type { Principal } from '../access/principal.js';
import { VersionArg } from '../http/versions.js';
import { CreateUserInput, UpdateUserInput, User, UserPage, UserPageArgs } from './user.dto.js';
import { UsersService } from './users.service.js';

@Resolver()
export class UsersResolver {
  constructor(private readonly service: UsersService) {}

  @Query(() => User)
  @Requires('account:read')
  me(@Caller() caller: Principal): Promise<User> {
    return this.service.me(caller);
  }

  @Query(() => UserPage)
  @Requires('user:read')
  users(@Caller() caller: Principal, @Args() args: UserPageArgs): Promise<UserPage> {
    return this.service.list(caller, args);
  }

  @Mutation(() => User)
  @Requires('user:write')
  createUser(@Caller() caller: Principal, @Args('input') input: CreateUserInput): Promise<User> {
    return this.service.create(caller, input);
  }

  @Query(() => User)
  @Requires('user:read')
  user(@Args('username') username: string): Promise<User> {
    return this.service.get(username);
  }

  @Mutation(() => User)
  @Requires('user:write')
  updateUser(
    @Caller() caller: Principal,
    @Args('username') username: string,
    @Args('input') input: UpdateUserInput,
    @VersionArg() version?: number,
  ): Promise<User> {
    return this.service.update(caller, username, input, version);
  }

  @Mutation(() => Boolean)
  @Requires('user:write')
  async revokeUserTokens(@Caller() caller: Principal, @Args('username') username: string): Promise<boolean> {
    await this.service.revokeTokens(caller, username);
    return true;
  }

  @Mutation(() => Boolean)
  @Requires('user:write')
  async deleteUser(
    @Caller() caller: Principal,
    @Args('username') username: string,
    @VersionArg() version?: number,
  ): Promise<boolean> {
    await this.service.delete(caller, username, version);
    return true;
  }
}
