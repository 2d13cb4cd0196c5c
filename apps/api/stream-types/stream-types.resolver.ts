import { Args, Query, Resolver } from '@nestjs/graphql';
import { Requires } from '../access/decorators.js';
import { PageArgs } from '../schema/paging.js';
import { StreamTypePage } from './stream-type.dto.js';
import { StreamTypesService } from './stream-types.service.js';

@Resolver()
export class StreamTypesResolver {
  constructor(private readonly service: StreamTypesService) {}

  @Query(() => StreamTypePage)
  @Requires('application:read')
  streamTypes(@Args() page: PageArgs): StreamTypePage {
    return this.service.list(page);
  }
}
