import { Args, Mutation, Query, Resolver } from '@nestjs/graphql';
import { Caller, Public, RemoteAddress, Requires } from '../access/decorators.js';
import type { Principal } from '../access/principal.js';
import { ChangePasswordInput, Login, LoginInput, PERMISSIONS_ARE } from './auth.dto.js';
import { AuthService } from './auth.service.js';

@Resolver()
export class AuthResolver {
  constructor(private readonly auth: AuthService) {}

  @Mutation(() => Login)
  @Public()
  login(@Args('input') input: LoginInput, @RemoteAddress() remoteAddress: string): Promise<Login> {
    return this.auth.login(input, remoteAddress);
  }

  @Query(() => [String], { description: PERMISSIONS_ARE })
  @Requires('any')
  permissions(@Caller() { permissions }: Principal): readonly string[] {
    return permissions;
  }

  @Mutation(() => Boolean)
  @Requires('account:read')
  async logout(@Caller() caller: Principal): Promise<boolean> {
    await this.auth.logout(caller);
    return true;
  }

  @Mutation(() => Boolean)
  @Requires('account:read')
  async changePassword(@Caller() caller: Principal, @Args('input') input: ChangePasswordInput): Promise<boolean> {
    await this.auth.changePassword(caller, input);
    return true;
  }
}
