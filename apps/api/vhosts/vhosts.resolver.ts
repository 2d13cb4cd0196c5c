import { Args, Mutation, Query, Resolver } from '@nestjs/graphql';
import { Caller, Requires } from '../access/decorators.js';
import type { Principal } from '../access/principal.js';
import { VersionArg } from '../http/versions.js';
import { PageArgs } from '../schema/paging.js';
import { CreateVhostInput, UpdateVhostInput, Vhost, VhostPage } from './vhost.dto.js';
import { VhostsService } from './vhosts.service.js';

@Resolver()
export class VhostsResolver {
  constructor(private readonly service: VhostsService) {}

  @Query(() => VhostPage)
  @Requires('vhost:read')
  vhosts(@Caller() caller: Principal, @Args() args: PageArgs): Promise<VhostPage> {
    return this.service.list(caller, args);
  }

  @Mutation(() => Vhost)
  @Requires('vhost:write')
  createVhost(@Caller() caller: Principal, @Args('input') input: CreateVhostInput): Promise<Vhost> {
    return this.service.create(caller, input);
  }

  @Query(() => Vhost)
  @Requires('vhost:read')
  vhost(@Caller() caller: Principal, @Args('name') name: string): Promise<Vhost> {
    return this.service.get(caller, name);
  }

  @Mutation(() => Vhost)
  @Requires('vhost:write')
  updateVhost(
    @Caller() caller: Principal,
    @Args('name') name: string,
    @Args('input') input: UpdateVhostInput,
    @VersionArg() version?: number,
  ): Promise<Vhost> {
    return this.service.update(caller, name, input, version);
  }

  @Mutation(() => Boolean)
  @Requires('vhost:write')
  async deleteVhost(
    @Caller() caller: Principal,
    @Args('name') name: string,
    @VersionArg() version?: number,
  ): Promise<boolean> {
    await this.service.delete(caller, name, version);
    return true;
  }
}
