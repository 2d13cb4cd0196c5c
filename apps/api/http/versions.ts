import {
  type CallHandler,
  createParamDecorator,
  type ExecutionContext,
  Injectable,
  type NestInterceptor,
} from '@nestjs/common';
import { Args, Int } from '@nestjs/graphql';
import { ApiHeader } from '@nestjs/swagger';
import type { Request, Response } from 'express';
import { type Observable, tap } from 'rxjs';
import { Problem } from './problem.js';

export const VERSION_IS = 'Fails with 412 unless the resource is still at this version.';

/** The version that a REST caller last read, from `If-Match` (RFC 9110, 13.1.1). */
export const IfMatch = createParamDecorator(
  (_: unknown, context: ExecutionContext): number | undefined => {
    const header = context.switchToHttp().getRequest<Request>().headers['if-match'];
    if (header === undefined || header === '*') return undefined;
    // A proxy that compresses replies makes their tags weak.
    const [, version] = /^(?:W\/)?"?(\d{1,9})"?$/.exec(header) ?? [];
    if (version === undefined) throw Problem.invalid('If-Match', 'must be the ETag of an earlier reply');
    return Number(version);
  },
  [documentedAs('If-Match', VERSION_IS)],
);

/** `If-None-Match: *` (RFC 9110, 13.1.2). */
export const MustBeNew = createParamDecorator(
  (_: unknown, context: ExecutionContext): boolean => {
    const header = context.switchToHttp().getRequest<Request>().headers['if-none-match'];
    return header === '*';
  },
  [documentedAs('If-None-Match', 'With `*`, fails with 412 if there is such a file already.')],
);

function documentedAs(name: string, description: string): ParameterDecorator {
  return (target, method) => {
    const descriptor = Object.getOwnPropertyDescriptor(target, method ?? '') ?? {};
    ApiHeader({ name, required: false, description })(target, method ?? '', descriptor);
  };
}

/** The same for GraphQL. */
export function VersionArg(): ParameterDecorator {
  return Args('version', { type: () => Int, nullable: true, description: VERSION_IS });
}

/** Gives a resource's version as its ETag. */
@Injectable()
export class EtagInterceptor implements NestInterceptor {
  intercept(context: ExecutionContext, next: CallHandler): Observable<unknown> {
    if (context.getType() !== 'http') return next.handle();
    const http = context.switchToHttp();
    // The tag is for edits. A reply also shows live state, which changes while the version stays.
    const { method, headers } = http.getRequest<Request>();
    if (method !== 'PUT') delete headers['if-none-match'];
    return next.handle().pipe(
      tap((reply: unknown) => {
        if (typeof reply !== 'object' || !reply || !('version' in reply)) return;
        http.getResponse<Response>().set('ETag', `"${String(reply.version)}"`);
      }),
    );
  }
}
