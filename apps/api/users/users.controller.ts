import { Body, Controller, Delete, Get, Param, Patch, Post, Query } from '@nestjs/common';
import { Caller, Requires } from '../access/decorators.js';
import type { Principal } from '../access/principal.js';
import { PageArgs } from '../schema/paging.js';
import { Replies } from '../schema/replies.js';
import { CreateUserInput, UpdateUserInput, User, UserPage } from './user.dto.js';
import { UsersService } from './users.service.js';

@Controller('api/v1')
export class UsersController {
  constructor(private readonly users: UsersService) {}

  @Get('auth/me')
  @Requires('account:read')
  @Replies(200, User, 'Show the user who is calling')
  me(@Caller() caller: Principal): Promise<User> {
    return this.users.get(caller.username);
  }

  @Get('users')
  @Requires('user:read')
  @Replies(200, UserPage, 'List users')
  list(@Query() page: PageArgs): Promise<UserPage> {
    return this.users.list(page);
  }

  @Post('users')
  @Requires('user:write')
  @Replies(201, User, 'Create a user')
  create(@Body() input: CreateUserInput): Promise<User> {
    return this.users.create(input);
  }

  @Get('users/:username')
  @Requires('user:read')
  @Replies(200, User, 'Show a user')
  get(@Param('username') username: string): Promise<User> {
    return this.users.get(username);
  }

  @Patch('users/:username')
  @Requires('user:write')
  @Replies(200, User, 'Change a user')
  update(
    @Caller() caller: Principal,
    @Param('username') username: string,
    @Body() input: UpdateUserInput,
  ): Promise<User> {
    return this.users.update(caller, username, input);
  }

  @Delete('users/:username')
  @Requires('user:write')
  @Replies(204, undefined, 'Delete a user and revoke its tokens')
  delete(@Param('username') username: string): Promise<void> {
    return this.users.delete(username);
  }
}
