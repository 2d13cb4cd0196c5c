import type { IncomingMessage } from 'node:http';
import { applyDecorators, createParamDecorator, type ExecutionContext, SetMetadata } from '@nestjs/common';
import { GqlExecutionContext } from '@nestjs/graphql';
import { ApiBearerAuth, ApiExtension, ApiSecurity } from '@nestjs/swagger';
import type { Request } from 'express';
import type { Permission, Principal } from './principal.js';

export const ACCESS_RULE = 'millrace:access';
export const ACCEPTS_DIGEST = 'millrace:digest';
export const ACCEPTS_PASSWORD = 'millrace:password';
export type AccessRule = Permission | 'any' | 'public';

export interface ApiRequest extends Request {
  /** Looked up once, however many GraphQL fields the request has. */
  caller?: Promise<Principal>;
}

/** Every route and resolver carries this or `@Public()`. One with neither is refused to everybody. `any` takes every valid token. */
export function Requires(permission: Permission | 'any'): MethodDecorator {
  return applyDecorators(
    SetMetadata(ACCESS_RULE, permission),
    ApiBearerAuth(),
    ApiExtension('x-permission', permission),
  );
}

export function Public(): MethodDecorator {
  return applyDecorators(SetMetadata(ACCESS_RULE, 'public'), ApiExtension('x-permission', 'public'));
}

/** A browser sends a digest login again by itself, so a route that changes something must check who sent it there. */
export function AcceptsDigest(): MethodDecorator {
  return applyDecorators(SetMetadata(ACCEPTS_DIGEST, true), ApiSecurity('digest'));
}

/** Digest and basic logins, by which no browser may change anything. */
export function AcceptsPassword(): MethodDecorator {
  return applyDecorators(SetMetadata(ACCEPTS_PASSWORD, true), ApiSecurity('digest'), ApiSecurity('basic'));
}

export function requestOf(context: ExecutionContext): ApiRequest {
  return context.getType<string>() === 'graphql'
    ? GqlExecutionContext.create(context).getContext<{ req: ApiRequest }>().req
    : context.switchToHttp().getRequest<ApiRequest>();
}

export function remoteAddressOf({ socket }: IncomingMessage): string {
  return socket.remoteAddress ?? 'unknown';
}

export const Caller = createParamDecorator((_: unknown, context: ExecutionContext) => requestOf(context).caller);

export const RemoteAddress = createParamDecorator((_: unknown, context: ExecutionContext) =>
  remoteAddressOf(requestOf(context)),
);

/** The name by which the caller reached this server. */
export function callerHostOf({ headers }: IncomingMessage): string {
  return /^(\[[\da-f:.]+\]|[\w.-]+)/i.exec(headers.host ?? '')?.[0] ?? 'localhost';
}

export const CallerHost = createParamDecorator((_: unknown, context: ExecutionContext) =>
  callerHostOf(requestOf(context)),
);
