import { Args, Mutation, Query, Resolver } from '@nestjs/graphql';
import { Caller, Requires } from '../access/decorators.js';
import type { Principal } from '../access/principal.js';
import { VersionArg } from '../http/versions.js';
import { PageArgs } from '../schema/paging.js';
import { EnrolNodeInput, EnrolledNode, MediaNode, MediaNodePage, UpdateNodeInput } from './node.dto.js';
import { NodesService } from './nodes.service.js';

@Resolver()
export class NodesResolver {
  constructor(private readonly service: NodesService) {}

  @Query(() => MediaNodePage)
  @Requires('node:read')
  nodes(@Args() args: PageArgs): Promise<MediaNodePage> {
    return this.service.list(args);
  }

  @Mutation(() => EnrolledNode)
  @Requires('node:write')
  enrolNode(@Caller() caller: Principal, @Args('input') input: EnrolNodeInput): Promise<EnrolledNode> {
    return this.service.enrol(caller, input);
  }

  @Query(() => MediaNode)
  @Requires('node:read')
  node(@Args('name') name: string): Promise<MediaNode> {
    return this.service.get(name);
  }

  @Mutation(() => MediaNode)
  @Requires('node:write')
  updateNode(
    @Caller() caller: Principal,
    @Args('name') name: string,
    @Args('input') input: UpdateNodeInput,
    @VersionArg() version?: number,
  ): Promise<MediaNode> {
    return this.service.update(caller, name, input, version);
  }

  @Mutation(() => Boolean)
  @Requires('node:write')
  async revokeNode(
    @Caller() caller: Principal,
    @Args('name') name: string,
    @VersionArg() version?: number,
  ): Promise<boolean> {
    await this.service.revoke(caller, name, version);
    return true;
  }
}
