import { Args, Query, Resolver } from '@nestjs/graphql';
import { Caller, Requires } from '../access/decorators.js';
import type { Principal } from '../access/principal.js';
import { CountsHistoryArgs, CountsSample, HISTORY_IS } from './counts-history.dto.js';
import { CountsHistoryService } from './counts-history.service.js';

@Resolver()
export class CountsHistoryResolver {
  constructor(private readonly service: CountsHistoryService) {}

  @Query(() => [CountsSample], { description: HISTORY_IS })
  @Requires('stream:read')
  countsHistory(@Caller() caller: Principal, @Args() args: CountsHistoryArgs): Promise<CountsSample[]> {
    return this.service.list(caller, args);
  }
}
