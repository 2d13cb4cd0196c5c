import { Args, Mutation, Query, Resolver, Subscription } from '@nestjs/graphql';
import { Caller, Requires } from '../access/decorators.js';
import type { Principal } from '../access/principal.js';
import { ConnectionPage, Counts, ScopeArgs, ScopePageArgs, StreamPage } from './live.dto.js';
import { LiveService } from './live.service.js';

@Resolver()
export class LiveResolver {
  constructor(private readonly service: LiveService) {}

  @Query(() => Counts)
  @Requires('stream:read')
  counts(@Caller() caller: Principal, @Args() args: ScopeArgs): Promise<Counts> {
    return this.service.counts(caller, args);
  }

  @Query(() => StreamPage)
  @Requires('stream:read')
  streams(@Caller() caller: Principal, @Args() args: ScopePageArgs): Promise<StreamPage> {
    return this.service.streams(caller, args);
  }

  @Query(() => ConnectionPage)
  @Requires('stream:read')
  connections(@Caller() caller: Principal, @Args() args: ScopePageArgs): Promise<ConnectionPage> {
    return this.service.connections(caller, args);
  }

  @Mutation(() => Boolean)
  @Requires('stream:write')
  async disconnect(@Caller() caller: Principal, @Args('id') id: string): Promise<boolean> {
    await this.service.disconnect(caller, id);
    return true;
  }

  @Subscription(() => Counts, { name: 'counts', resolve: (counts: Counts) => counts })
  @Requires('stream:read')
  followCounts(@Caller() caller: Principal, @Args() args: ScopeArgs): Promise<AsyncIterable<Counts>> {
    return this.service.followCounts(caller, args);
  }
}
