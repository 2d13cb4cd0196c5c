import { type CanActivate, type ExecutionContext, Injectable } from '@nestjs/common';
import { Reflector } from '@nestjs/core';
import { readBasic } from '#libs/protocols/text/login';
import { AuthService } from '../auth/auth.service.js';
import { DigestLogin } from '../auth/digest-login.js';
import { Problem } from '../http/problem.js';
import { senderOf } from '../wowza/other-sites.js';
import { bearerToken } from './bearer.js';
import {
  ACCEPTS_DIGEST,
  ACCEPTS_PASSWORD,
  ACCESS_RULE,
  type AccessRule,
  type ApiRequest,
  remoteAddressOf,
  requestOf,
} from './decorators.js';
import { checkPermission, type Principal } from './principal.js';

/** Stands before every route and every GraphQL resolver. */
@Injectable()
export class AccessGuard implements CanActivate {
  constructor(
    private readonly reflector: Reflector,
    private readonly auth: AuthService,
    private readonly digest: DigestLogin,
  ) {}

  async canActivate(context: ExecutionContext): Promise<boolean> {
    const rule = this.reflector.get<AccessRule | undefined>(ACCESS_RULE, context.getHandler());
    if (rule === undefined) throw new Problem(403, 'This operation declares no access rule, so nobody may use it.');
    if (rule === 'public') return true;

    const request = requestOf(context);
    const caller = await (request.caller ??= this.identify(request, context));
    if (rule !== 'any') checkPermission(caller, rule);
    return true;
  }

  private identify(request: ApiRequest, context: ExecutionContext): Promise<Principal> {
    const { authorization } = request.headers;
    const accepts = (kind: string): boolean =>
      bearerToken(authorization) === undefined && this.reflector.get<unknown>(kind, context.getHandler()) === true;
    const address = remoteAddressOf(request);
    if (accepts(ACCEPTS_DIGEST)) return this.digest.authenticate(request, address);
    if (!accepts(ACCEPTS_PASSWORD)) return this.auth.authenticate(authorization, address);

    if (!['GET', 'HEAD'].includes(request.method) && senderOf(request.headers) !== 'script')
      throw new Problem(403, 'A browser may change things here only with a bearer token.');
    const login = readBasic(authorization);
    return login ? this.digest.authenticateBasic(login, address) : this.digest.authenticate(request, address);
  }
}
