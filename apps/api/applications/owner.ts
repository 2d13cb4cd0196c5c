import { createParamDecorator, type ExecutionContext } from '@nestjs/common';
import { ArgsType, GqlExecutionContext } from '@nestjs/graphql';
import { requestOf } from '../access/decorators.js';
import type { Principal } from '../access/principal.js';
import { Input } from '../schema/fields.js';
import { OPTIONAL } from '../schema/resource.js';
import { type ApplicationNames, InApplicationArgs } from './application-args.js';

/** The caller, and the application that its route or its GraphQL arguments name. */
export const Owner = createParamDecorator(async (_: unknown, context: ExecutionContext) => {
  const request = requestOf(context);
  const isGraphql = context.getType<string>() === 'graphql';
  const { vhost, application } = isGraphql
    ? GqlExecutionContext.create(context).getArgs<ApplicationNames>()
    : request.params;
  return { caller: await request.caller, vhost, application };
});

@ArgsType()
export class VersionedIdArgs extends InApplicationArgs {
  @Input('int', 'Fails with 412 unless the resource is still at this version.', OPTIONAL)
  version?: number | null;
}

/** Who asks, and about which application. */
export interface ApplicationOwner extends ApplicationNames {
  readonly caller: Principal;
}
