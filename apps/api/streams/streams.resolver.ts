import { Args, Parent, ResolveField, Resolver } from '@nestjs/graphql';
import { Requires } from '../access/decorators.js';
import { Application } from '../applications/application.dto.js';
import { PageArgs } from '../schema/paging.js';
import { StreamPage } from './stream.dto.js';
import { StreamsService } from './streams.service.js';

@Resolver(() => Application)
export class StreamsResolver {
  constructor(private readonly service: StreamsService) {}

  @ResolveField(() => StreamPage)
  @Requires('stream:read')
  streams(@Parent() application: Application, @Args() page: PageArgs): StreamPage {
    return this.service.list(application, page);
  }
}
