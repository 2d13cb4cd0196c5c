import { Args, Mutation, Query, Resolver } from '@nestjs/graphql';
import { Requires } from '../access/decorators.js';
import { InApplicationArgs, WithinApplicationArgs } from '../applications/application-args.js';
import { type ApplicationOwner, Owner } from '../applications/owner.js';
import { SharedObject, SharedObjectPage } from './shared-object.dto.js';
import { SharedObjectsService } from './shared-objects.service.js';

@Resolver()
export class SharedObjectsResolver {
  constructor(private readonly service: SharedObjectsService) {}

  @Query(() => SharedObjectPage)
  @Requires('stream:read')
  sharedObjects(@Owner() owner: ApplicationOwner, @Args() args: WithinApplicationArgs): Promise<SharedObjectPage> {
    return this.service.list(owner, args);
  }

  @Query(() => SharedObject)
  @Requires('stream:read')
  sharedObject(@Owner() owner: ApplicationOwner, @Args() { id }: InApplicationArgs): Promise<SharedObject> {
    return this.service.get(owner, id);
  }

  @Mutation(() => Boolean)
  @Requires('stream:write')
  async deleteSharedObject(@Owner() owner: ApplicationOwner, @Args() { id }: InApplicationArgs): Promise<boolean> {
    await this.service.delete(owner, id);
    return true;
  }
}
