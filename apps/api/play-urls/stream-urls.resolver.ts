import { Args, Query, Resolver } from '@nestjs/graphql';
import { CallerHost, Requires } from '../access/decorators.js';
import { type ApplicationOwner, Owner } from '../applications/owner.js';
import { StreamUrls, StreamUrlsArgs } from './stream-urls.dto.js';
import { StreamUrlsService } from './stream-urls.service.js';

@Resolver()
export class StreamUrlsResolver {
  constructor(private readonly service: StreamUrlsService) {}

  @Query(() => StreamUrls)
  @Requires('stream:read')
  streamUrls(
    @Owner() owner: ApplicationOwner,
    @Args() args: StreamUrlsArgs,
    @CallerHost() host: string,
  ): Promise<StreamUrls> {
    return this.service.get(owner, args.stream, args, host);
  }
}
