import { Args, Context, Mutation, Parent, Query, ResolveField, Resolver } from '@nestjs/graphql';
import { Caller, Requires } from '../access/decorators.js';
import type { Principal } from '../access/principal.js';
import type { Batches } from '../graphql/batches.js';
import { VersionArg } from '../http/versions.js';
import { PageArgs } from '../schema/paging.js';
import { RotateKeyInput } from '../stream-keys/rotation.js';
import { Vhost } from '../vhosts/vhost.dto.js';
import { Application, ApplicationPage, CreateApplicationInput, UpdateApplicationInput } from './application.dto.js';
import { ApplicationsService } from './applications.service.js';

@Resolver(() => Vhost)
export class ApplicationsResolver {
  constructor(private readonly service: ApplicationsService) {}

  @Mutation(() => Application)
  @Requires('application:write')
  createApplication(
    @Caller() caller: Principal,
    @Args('vhost') vhost: string,
    @Args('input') input: CreateApplicationInput,
  ): Promise<Application> {
    return this.service.create(caller, vhost, input);
  }

  @Query(() => Application)
  @Requires('application:read')
  application(
    @Caller() caller: Principal,
    @Args('vhost') vhost: string,
    @Args('name') name: string,
  ): Promise<Application> {
    return this.service.get(caller, vhost, name);
  }

  @Mutation(() => Application)
  @Requires('application:write')
  updateApplication(
    @Caller() caller: Principal,
    @Args('vhost') vhost: string,
    @Args('name') name: string,
    @Args('input') input: UpdateApplicationInput,
    @VersionArg() version?: number,
  ): Promise<Application> {
    return this.service.update(caller, vhost, name, input, version);
  }

  @Mutation(() => Boolean)
  @Requires('application:write')
  async deleteApplication(
    @Caller() caller: Principal,
    @Args('vhost') vhost: string,
    @Args('name') name: string,
    @VersionArg() version?: number,
  ): Promise<boolean> {
    await this.service.delete(caller, vhost, name, version);
    return true;
  }

  @ResolveField(() => ApplicationPage)
  @Requires('application:read')
  applications(
    @Caller() caller: Principal,
    @Parent() vhost: Vhost,
    @Args() args: PageArgs,
    @Context('batches') batches: Batches,
  ): Promise<ApplicationPage> {
    return batches.load(['applications', args], vhost, (vhosts) => this.service.listEach(caller, vhosts, args));
  }

  @Mutation(() => Application)
  @Requires('application:write')
  rotatePublishKey(
    @Caller() caller: Principal,
    @Args('vhost') vhost: string,
    @Args('application') name: string,
    @Args('input') input: RotateKeyInput,
  ): Promise<Application> {
    return this.service.rotatePublishKey(caller, vhost, name, input);
  }
}
