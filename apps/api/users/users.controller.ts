import { Body, Controller, Delete, Get, Param, Patch, Post, Query } from '@nestjs/common';
import { Caller, Requires } from '../access/decorators.js';
import type { Principal } from '../access/principal.js';
import { IfMatch } from '../http/versions.js';
import { Replies } from '../schema/replies.js';
import { CreateUserInput, UpdateUserInput, User, UserPage, UserPageArgs } from './user.dto.js';
import { UsersService } from './users.service.js';

@Controller('api/v1')
export class UsersController {
  constructor(private readonly service: UsersService) {}

  @Get('auth/me')
  @Requires('account:read')
  @Replies(200, User, 'Show the user who is calling')
  me(@Caller() caller: Principal): Promise<User> {
    return this.service.me(caller);
  }

  @Get('users')
  @Requires('user:read')
  @Replies(200, UserPage, 'List users')
  list(@Caller() caller: Principal, @Query() args: UserPageArgs): Promise<UserPage> {
    return this.service.list(caller, args);
  }

  @Post('users')
  @Requires('user:write')
  @Replies(201, User, 'Create a user')
  create(@Caller() caller: Principal, @Body() input: CreateUserInput): Promise<User> {
    return this.service.create(caller, input);
  }

  @Get('users/:username')
  @Requires('user:read')
  @Replies(200, User, 'Show a user')
  get(@Param('username') username: string): Promise<User> {
    return this.service.get(username);
  }

  @Patch('users/:username')
  @Requires('user:write')
  @Replies(200, User, 'Change a user')
  update(
    @Caller() caller: Principal,
    @Param('username') username: string,
    @Body() input: UpdateUserInput,
    @IfMatch() version?: number,
  ): Promise<User> {
    return this.service.update(caller, username, input, version);
  }

  @Delete('users/:username/tokens')
  @Requires('user:write')
  @Replies(204, undefined, "Revoke all of a user's login tokens")
  revokeTokens(@Caller() caller: Principal, @Param('username') username: string): Promise<void> {
    return this.service.revokeTokens(caller, username);
  }

  @Delete('users/:username')
  @Requires('user:write')
  @Replies(204, undefined, 'Delete a user, with its tokens and API keys')
  delete(@Caller() caller: Principal, @Param('username') username: string, @IfMatch() version?: number): Promise<void> {
    return this.service.delete(caller, username, version);
  }
}
