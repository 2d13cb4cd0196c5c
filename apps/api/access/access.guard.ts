import { type CanActivate, type ExecutionContext, Injectable } from '@nestjs/common';
import { Reflector } from '@nestjs/core';
import { AuthService } from '../auth/auth.service.js';
import { Problem } from '../http/problem.js';
import { ACCESS_RULE, type AccessRule, requestOf } from './decorators.js';

/** Stands before every route and every GraphQL resolver. */
@Injectable()
export class AccessGuard implements CanActivate {
  constructor(
    private readonly reflector: Reflector,
    private readonly auth: AuthService,
  ) {}

  async canActivate(context: ExecutionContext): Promise<boolean> {
    const rule = this.reflector.get<AccessRule | undefined>(ACCESS_RULE, context.getHandler());
    if (rule === undefined) throw new Problem(403, 'This operation declares no access rule, so nobody may use it.');
    if (rule === 'public') return true;

    const request = requestOf(context);
    const caller = await (request.caller ??= this.auth.authenticate(request.headers.authorization));
    if (!caller.permissions.includes(rule)) throw new Problem(403, `This needs the permission ${rule}.`);
    return true;
  }
}
