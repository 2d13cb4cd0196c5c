import { createParamDecorator, type ExecutionContext } from '@nestjs/common';
import { GqlExecutionContext } from '@nestjs/graphql';
import { callerHostOf, requestOf } from '../access/decorators.js';
import type { Principal } from '../access/principal.js';
import type { ApplicationNames } from './application-args.js';

/** A `Whose`: the caller, and the application that its route or its GraphQL arguments name. */
export const Owner = createParamDecorator(async (_: unknown, context: ExecutionContext) => {
  const request = requestOf(context);
  const isGraphql = context.getType<string>() === 'graphql';
  const { vhost, application } = isGraphql
    ? GqlExecutionContext.create(context).getArgs<ApplicationNames>()
    : request.params;
  return { caller: await request.caller, callerHost: callerHostOf(request), vhost, application };
});

/** Who asks, and about which application. */
export interface ApplicationOwner extends ApplicationNames {
  readonly caller: Principal;
}

/** The same, where the reply has URLs, which go by the name that the caller reached the API at. */
export interface Whose extends ApplicationOwner {
  readonly callerHost: string;
}
