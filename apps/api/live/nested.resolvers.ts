import { Args, Parent, ResolveField, Resolver } from '@nestjs/graphql';
import { Requires } from '../access/decorators.js';
import { Application } from '../applications/application.dto.js';
import { PageArgs } from '../schema/paging.js';
import { Vhost } from '../vhosts/vhost.dto.js';
import { Counts, StreamPage } from './live.dto.js';
import { LiveService } from './live.service.js';

// The parent was found within the caller's scope, so what is live under it is in that scope too.

@Resolver(() => Vhost)
export class LiveVhostResolver {
  constructor(private readonly service: LiveService) {}

  @ResolveField(() => Counts)
  @Requires('stream:read')
  counts(@Parent() { id }: Vhost): Counts {
    return this.service.countsIn({ vhostId: id });
  }
}

@Resolver(() => Application)
export class LiveApplicationResolver {
  constructor(private readonly service: LiveService) {}

  @ResolveField(() => Counts)
  @Requires('stream:read')
  counts(@Parent() { vhostId, id }: Application): Counts {
    return this.service.countsIn({ vhostId, applicationId: id });
  }

  @ResolveField(() => StreamPage)
  @Requires('stream:read')
  streams(@Parent() { vhostId, id }: Application, @Args() args: PageArgs): StreamPage {
    return this.service.streamsIn({ vhostId, applicationId: id }, args);
  }
}
