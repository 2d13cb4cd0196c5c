import { Args, Mutation, Query, Resolver } from '@nestjs/graphql';
import { Requires } from '../access/decorators.js';
import { PageArgs } from '../schema/paging.js';
import { EnrolledNode, EnrolNodeInput, MediaNodePage } from './node.dto.js';
import { NodesService } from './nodes.service.js';

@Resolver()
export class NodesResolver {
  constructor(private readonly service: NodesService) {}

  @Query(() => MediaNodePage)
  @Requires('node:read')
  nodes(@Args() page: PageArgs): Promise<MediaNodePage> {
    return this.service.list(page);
  }

  @Mutation(() => EnrolledNode)
  @Requires('node:write')
  enrolNode(@Args('input') input: EnrolNodeInput): Promise<EnrolledNode> {
    return this.service.enrol(input);
  }

  @Mutation(() => Boolean)
  @Requires('node:write')
  async revokeNode(@Args('name') name: string): Promise<boolean> {
    await this.service.revoke(name);
    return true;
  }
}
