import { Args, Query, Resolver } from '@nestjs/graphql';
import { Requires } from '../access/decorators.js';
import { type ApplicationOwner, Owner } from '../applications/owner.js';
import { Thumbnail, ThumbnailArgs } from './thumbnail.dto.js';
import { ThumbnailsService } from './thumbnails.service.js';

@Resolver()
export class ThumbnailsResolver {
  constructor(private readonly service: ThumbnailsService) {}

  @Query(() => Thumbnail)
  @Requires('stream:read')
  thumbnail(@Owner() owner: ApplicationOwner, @Args() args: ThumbnailArgs): Promise<Thumbnail> {
    return this.service.take(owner, args.stream, args);
  }
}
