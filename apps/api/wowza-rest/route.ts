import {
  applyDecorators,
  HttpCode,
  type NestInterceptor,
  RequestMapping,
  RequestMethod,
  UseInterceptors,
} from '@nestjs/common';
import { ApiBody, ApiOperation, ApiParam, ApiResponse, ApiTags } from '@nestjs/swagger';
import type { Response } from 'express';
import { map } from 'rxjs';
import { AcceptsPassword, Requires } from '../access/decorators.js';
import type { Permission } from '../access/principal.js';
import { negotiated, OUTCOME_ROOT } from './replies.js';

type Method = 'GET' | 'POST' | 'PUT' | 'DELETE';

const DOCUMENT = { schema: { type: 'object' } };
const CONTENT = { 'application/json': DOCUMENT, 'application/xml': DOCUMENT };

/** @param root names the reply in XML. */
export function Reads(path: string, permission: Permission, root: string, summary: string): MethodDecorator {
  return route('GET', path, permission, summary, 200, root);
}

export function Changes(
  method: Exclude<Method, 'GET'>,
  path: string,
  permission: Permission,
  summary: string,
  status = method === 'POST' ? 201 : 200,
): MethodDecorator {
  const takesBody = method !== 'DELETE' && !path.includes('/actions/');
  return applyDecorators(
    route(method, path, permission, summary, status, OUTCOME_ROOT),
    ...(takesBody ? [ApiBody(DOCUMENT)] : []),
  );
}

function route(
  method: Method,
  path: string,
  permission: Permission,
  summary: string,
  status: number,
  root: string,
): MethodDecorator {
  return applyDecorators(
    RequestMapping({ path, method: RequestMethod[method] }),
    Requires(permission),
    AcceptsPassword(),
    HttpCode(status),
    UseInterceptors(negotiator(root)),
    ApiTags('Wowza REST v2'),
    ApiOperation({ summary }),
    ApiResponse({ status, description: summary, ...(status !== 204 && { content: CONTENT }) }),
    ApiResponse({ status: '4XX', description: '`{success: false, message, code}`.', content: CONTENT }),
    ...[...path.matchAll(/:(\w+)/g)].map(([, name = '']) => ApiParam({ name, type: String })),
  );
}

function negotiator(root: string): NestInterceptor<object> {
  return {
    intercept: (context, next) =>
      next.handle().pipe(map((document) => negotiated(context.switchToHttp().getResponse<Response>(), root, document))),
  };
}
