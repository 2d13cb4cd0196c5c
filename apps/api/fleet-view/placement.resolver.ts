import { Args, Query, Resolver } from '@nestjs/graphql';
import { Caller, CallerHost, Requires } from '../access/decorators.js';
import type { Principal } from '../access/principal.js';
import { Placement } from './placement.dto.js';
import { PlacementService } from './placement.service.js';

@Resolver()
export class PlacementResolver {
  constructor(private readonly placements: PlacementService) {}

  @Query(() => Placement)
  @Requires('application:read')
  placement(
    @Caller() caller: Principal,
    @Args('vhost') vhost: string,
    @Args('application') application: string,
    @CallerHost() callerHost: string,
  ): Promise<Placement> {
    return this.placements.place({ caller, callerHost, vhost, application });
  }
}
