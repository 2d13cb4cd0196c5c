import { Args, Query, Resolver } from '@nestjs/graphql';
import { Caller, Requires } from '../access/decorators.js';
import type { Principal } from '../access/principal.js';
import { UsagePage, UsagePageArgs } from './usage.dto.js';
import { UsageService } from './usage.service.js';

@Resolver()
export class UsageResolver {
  constructor(private readonly service: UsageService) {}

  @Query(() => UsagePage)
  @Requires('usage:read')
  usage(@Caller() caller: Principal, @Args() args: UsagePageArgs): Promise<UsagePage> {
    return this.service.list(caller, args);
  }
}
