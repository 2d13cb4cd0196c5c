import { applyDecorators, Header, HttpCode, type Type } from '@nestjs/common';
import { ApiOperation, ApiResponse } from '@nestjs/swagger';

/** Sets a route's status, and describes the route and its reply for OpenAPI. */
export function Replies(status: number, type: Type<unknown> | undefined, summary: string): MethodDecorator {
  return applyDecorators(
    HttpCode(status),
    ApiOperation({ summary }),
    ApiResponse({ status, type, description: summary }),
  );
}

export function RepliesWithText(contentType: string, summary: string): MethodDecorator {
  const content = { [contentType.split(';')[0] ?? '']: { schema: { type: 'string' } } };
  return applyDecorators(
    Header('Content-Type', contentType),
    ApiOperation({ summary }),
    ApiResponse({ status: 200, content, description: summary }),
  );
}

export function RepliesWithFile(contentTypes: string | readonly string[], summary: string): MethodDecorator {
  const schema = { type: 'string', format: 'binary' };
  const content = Object.fromEntries([contentTypes].flat().map((type) => [type, { schema }]));
  return applyDecorators(ApiOperation({ summary }), ApiResponse({ status: 200, content, description: summary }));
}
