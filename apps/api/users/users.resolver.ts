import { Args, Mutation, Query, Resolver } from '@nestjs/graphql';
import { Caller, Requires } from '../access/decorators.js';
import type { Principal } from '../access/principal.js';
import { PageArgs } from '../schema/paging.js';
import { CreateUserInput, UpdateUserInput, User, UserPage } from './user.dto.js';
import { UsersService } from './users.service.js';

@Resolver()
export class UsersResolver {
  constructor(private readonly service: UsersService) {}

  @Query(() => User)
  @Requires('account:read')
  me(@Caller() caller: Principal): Promise<User> {
    return this.service.get(caller.username);
  }

  @Query(() => UserPage)
  @Requires('user:read')
  users(@Args() page: PageArgs): Promise<UserPage> {
    return this.service.list(page);
  }

  @Query(() => User)
  @Requires('user:read')
  user(@Args('username') username: string): Promise<User> {
    return this.service.get(username);
  }

  @Mutation(() => User)
  @Requires('user:write')
  createUser(@Args('input') input: CreateUserInput): Promise<User> {
    return this.service.create(input);
  }

  @Mutation(() => User)
  @Requires('user:write')
  updateUser(
    @Caller() caller: Principal,
    @Args('username') username: string,
    @Args('input') input: UpdateUserInput,
  ): Promise<User> {
    return this.service.update(caller, username, input);
  }

  @Mutation(() => Boolean)
  @Requires('user:write')
  async deleteUser(@Args('username') username: string): Promise<boolean> {
    await this.service.delete(username);
    return true;
  }
}
