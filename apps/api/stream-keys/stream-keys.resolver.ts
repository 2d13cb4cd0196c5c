import { Args, Mutation, Query, Resolver } from '@nestjs/graphql';
import { Caller, Requires } from '../access/decorators.js';
import type { Principal } from '../access/principal.js';
import { InApplicationArgs, VersionedIdArgs, WithinApplicationArgs } from '../applications/application-args.js';
import { type ApplicationOwner, Owner } from '../applications/owner.js';
import { RotateKeyInput } from './rotation.js';
import { CreateStreamKeyInput, StreamKey, StreamKeyPage } from './stream-key.dto.js';
import { StreamKeysService } from './stream-keys.service.js';

@Resolver()
export class StreamKeysResolver {
  constructor(private readonly service: StreamKeysService) {}

  @Query(() => StreamKeyPage)
  @Requires('application:read')
  streamKeys(@Owner() owner: ApplicationOwner, @Args() args: WithinApplicationArgs): Promise<StreamKeyPage> {
    return this.service.list(owner, args);
  }

  @Query(() => StreamKey)
  @Requires('application:read')
  streamKey(@Owner() owner: ApplicationOwner, @Args() { id }: InApplicationArgs): Promise<StreamKey> {
    return this.service.get(owner, id);
  }

  @Mutation(() => StreamKey)
  @Requires('application:write')
  createStreamKey(
    @Caller() caller: Principal,
    @Args('vhost') vhost: string,
    @Args('application') application: string,
    @Args('input') input: CreateStreamKeyInput,
  ): Promise<StreamKey> {
    return this.service.create({ caller, vhost, application }, input);
  }

  @Mutation(() => StreamKey)
  @Requires('application:write')
  rotateStreamKey(
    @Caller() caller: Principal,
    @Args('vhost') vhost: string,
    @Args('application') application: string,
    @Args('id') id: string,
    @Args('input') input: RotateKeyInput,
  ): Promise<StreamKey> {
    return this.service.rotate({ caller, vhost, application }, id, input);
  }

  @Mutation(() => Boolean)
  @Requires('application:write')
  async deleteStreamKey(@Owner() owner: ApplicationOwner, @Args() { id, version }: VersionedIdArgs): Promise<boolean> {
    await this.service.delete(owner, id, version ?? undefined);
    return true;
  }
}
