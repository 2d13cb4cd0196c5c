import { Args, Mutation, Query, Resolver } from '@nestjs/graphql';
import { Caller, Requires } from '../access/decorators.js';
import type { Principal } from '../access/principal.js';
import { InApplicationArgs, VersionedIdArgs, WithinApplicationArgs } from '../applications/application-args.js';
import { type ApplicationOwner, Owner } from '../applications/owner.js';
import { VersionArg } from '../http/versions.js';
import { CreatePushTargetInput, PushTarget, PushTargetPage, UpdatePushTargetInput } from './push-target.dto.js';
import { PushTargetsService } from './push-targets.service.js';

@Resolver()
export class PushTargetsResolver {
  constructor(private readonly service: PushTargetsService) {}

  @Query(() => PushTargetPage)
  @Requires('relay:read')
  pushTargets(@Owner() owner: ApplicationOwner, @Args() args: WithinApplicationArgs): Promise<PushTargetPage> {
    return this.service.list(owner, args);
  }

  @Query(() => PushTarget)
  @Requires('relay:read')
  pushTarget(@Owner() owner: ApplicationOwner, @Args() { id }: InApplicationArgs): Promise<PushTarget> {
    return this.service.get(owner, id);
  }

  @Mutation(() => PushTarget)
  @Requires('relay:write')
  createPushTarget(
    @Caller() caller: Principal,
    @Args('vhost') vhost: string,
    @Args('application') application: string,
    @Args('input') input: CreatePushTargetInput,
  ): Promise<PushTarget> {
    return this.service.create({ caller, vhost, application }, input);
  }

  @Mutation(() => PushTarget)
  @Requires('relay:write')
  updatePushTarget(
    @Caller() caller: Principal,
    @Args('vhost') vhost: string,
    @Args('application') application: string,
    @Args('id') id: string,
    @Args('input') input: UpdatePushTargetInput,
    @VersionArg() version?: number,
  ): Promise<PushTarget> {
    return this.service.update({ caller, vhost, application }, id, input, version);
  }

  @Mutation(() => Boolean)
  @Requires('relay:write')
  async deletePushTarget(@Owner() owner: ApplicationOwner, @Args() { id, version }: VersionedIdArgs): Promise<boolean> {
    await this.service.delete(owner, id, version ?? undefined);
    return true;
  }
}
