import { Args, Mutation, Query, Resolver } from '@nestjs/graphql';
import { Caller, Requires } from '../access/decorators.js';
import type { Principal } from '../access/principal.js';
import { InApplicationArgs, VersionedIdArgs, WithinApplicationArgs } from '../applications/application-args.js';
import { type ApplicationOwner, Owner } from '../applications/owner.js';
import { VersionArg } from '../http/versions.js';
import { Channel, ChannelPage, CreateChannelInput, UpdateChannelInput } from './channel.dto.js';
import { ChannelsService } from './channels.service.js';

@Resolver()
export class ChannelsResolver {
  constructor(private readonly service: ChannelsService) {}

  @Query(() => ChannelPage)
  @Requires('relay:read')
  channels(@Owner() owner: ApplicationOwner, @Args() args: WithinApplicationArgs): Promise<ChannelPage> {
    return this.service.list(owner, args);
  }

  @Query(() => Channel)
  @Requires('relay:read')
  channel(@Owner() owner: ApplicationOwner, @Args() { id }: InApplicationArgs): Promise<Channel> {
    return this.service.get(owner, id);
  }

  @Mutation(() => Channel)
  @Requires('relay:write')
  createChannel(
    @Caller() caller: Principal,
    @Args('vhost') vhost: string,
    @Args('application') application: string,
    @Args('input') input: CreateChannelInput,
  ): Promise<Channel> {
    return this.service.create({ caller, vhost, application }, input);
  }

  @Mutation(() => Channel)
  @Requires('relay:write')
  updateChannel(
    @Caller() caller: Principal,
    @Args('vhost') vhost: string,
    @Args('application') application: string,
    @Args('id') id: string,
    @Args('input') input: UpdateChannelInput,
    @VersionArg() version?: number,
  ): Promise<Channel> {
    return this.service.update({ caller, vhost, application }, id, input, version);
  }

  @Mutation(() => Boolean)
  @Requires('relay:write')
  async deleteChannel(@Owner() owner: ApplicationOwner, @Args() { id, version }: VersionedIdArgs): Promise<boolean> {
    await this.service.delete(owner, id, version ?? undefined);
    return true;
  }
}
