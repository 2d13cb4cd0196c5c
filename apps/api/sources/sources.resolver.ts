import { Args, Mutation, Query, Resolver } from '@nestjs/graphql';
import { Caller, Requires } from '../access/decorators.js';
import type { Principal } from '../access/principal.js';
import { InApplicationArgs, VersionedIdArgs, WithinApplicationArgs } from '../applications/application-args.js';
import { type ApplicationOwner, Owner } from '../applications/owner.js';
import { VersionArg } from '../http/versions.js';
import { CreateSourceInput, Source, SourcePage, UpdateSourceInput } from './source.dto.js';
import { SourcesService } from './sources.service.js';

@Resolver()
export class SourcesResolver {
  constructor(private readonly service: SourcesService) {}

  @Query(() => SourcePage)
  @Requires('relay:read')
  sources(@Owner() owner: ApplicationOwner, @Args() args: WithinApplicationArgs): Promise<SourcePage> {
    return this.service.list(owner, args);
  }

  @Query(() => Source)
  @Requires('relay:read')
  source(@Owner() owner: ApplicationOwner, @Args() { id }: InApplicationArgs): Promise<Source> {
    return this.service.get(owner, id);
  }

  @Mutation(() => Source)
  @Requires('relay:write')
  createSource(
    @Caller() caller: Principal,
    @Args('vhost') vhost: string,
    @Args('application') application: string,
    @Args('input') input: CreateSourceInput,
  ): Promise<Source> {
    return this.service.create({ caller, vhost, application }, input);
  }

  @Mutation(() => Source)
  @Requires('relay:write')
  updateSource(
    @Caller() caller: Principal,
    @Args('vhost') vhost: string,
    @Args('application') application: string,
    @Args('id') id: string,
    @Args('input') input: UpdateSourceInput,
    @VersionArg() version?: number,
  ): Promise<Source> {
    return this.service.update({ caller, vhost, application }, id, input, version);
  }

  @Mutation(() => Boolean)
  @Requires('relay:write')
  async deleteSource(@Owner() owner: ApplicationOwner, @Args() { id, version }: VersionedIdArgs): Promise<boolean> {
    await this.service.delete(owner, id, version ?? undefined);
    return true;
  }

  @Mutation(() => Source)
  @Requires('relay:write')
  startSource(@Owner() owner: ApplicationOwner, @Args() { id }: InApplicationArgs): Promise<Source> {
    return this.service.start(owner, id);
  }

  @Mutation(() => Source)
  @Requires('relay:write')
  stopSource(@Owner() owner: ApplicationOwner, @Args() { id }: InApplicationArgs): Promise<Source> {
    return this.service.stop(owner, id);
  }

  @Mutation(() => Source)
  @Requires('relay:write')
  resetSource(@Owner() owner: ApplicationOwner, @Args() { id }: InApplicationArgs): Promise<Source> {
    return this.service.reset(owner, id);
  }
}
