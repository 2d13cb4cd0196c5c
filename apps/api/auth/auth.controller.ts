import { Body, Controller, Get, Post } from '@nestjs/common';
import { Caller, Public, RemoteAddress, Requires } from '../access/decorators.js';
import type { Principal } from '../access/principal.js';
import { Replies } from '../schema/replies.js';
import { ChangePasswordInput, Login, LoginInput, OwnPermissions } from './auth.dto.js';
import { AuthService } from './auth.service.js';

@Controller('api/v1/auth')
export class AuthController {
  constructor(private readonly auth: AuthService) {}

  @Post('login')
  @Public()
  @Replies(200, Login, 'Trade a password for a token')
  login(@Body() input: LoginInput, @RemoteAddress() remoteAddress: string): Promise<Login> {
    return this.auth.login(input, remoteAddress);
  }

  @Get('permissions')
  @Requires('any')
  @Replies(200, OwnPermissions, "List the caller's own permissions")
  permissions(@Caller() { permissions }: Principal): OwnPermissions {
    return { permissions };
  }

  @Post('logout')
  @Requires('account:read')
  @Replies(204, undefined, 'Revoke the token that is sent')
  logout(@Caller() caller: Principal): Promise<void> {
    return this.auth.logout(caller);
  }

  @Post('password')
  @Requires('account:read')
  @Replies(204, undefined, "Change the caller's own password")
  changePassword(@Caller() caller: Principal, @Body() input: ChangePasswordInput): Promise<void> {
    return this.auth.changePassword(caller, input);
  }
}
