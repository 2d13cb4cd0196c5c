import { Args, Mutation, Query, Resolver } from '@nestjs/graphql';
import { Caller, Requires } from '../access/decorators.js';
import type { Principal } from '../access/principal.js';
import { VersionArg } from '../http/versions.js';
import { PageArgs } from '../schema/paging.js';
import { CreateStreamTypeInput, StreamType, StreamTypePage, UpdateStreamTypeInput } from './stream-type.dto.js';
import { StreamTypesService } from './stream-types.service.js';

@Resolver()
export class StreamTypesResolver {
  constructor(private readonly service: StreamTypesService) {}

  @Query(() => StreamTypePage)
  @Requires('application:read')
  streamTypes(@Args() args: PageArgs): Promise<StreamTypePage> {
    return this.service.list(args);
  }

  @Mutation(() => StreamType)
  @Requires('stream-type:write')
  createStreamType(@Caller() caller: Principal, @Args('input') input: CreateStreamTypeInput): Promise<StreamType> {
    return this.service.create(caller, input);
  }

  @Query(() => StreamType)
  @Requires('application:read')
  streamType(@Args('name') name: string): Promise<StreamType> {
    return this.service.get(name);
  }

  @Mutation(() => StreamType)
  @Requires('stream-type:write')
  updateStreamType(
    @Caller() caller: Principal,
    @Args('name') name: string,
    @Args('input') input: UpdateStreamTypeInput,
    @VersionArg() version?: number,
  ): Promise<StreamType> {
    return this.service.update(caller, name, input, version);
  }

  @Mutation(() => Boolean)
  @Requires('stream-type:write')
  async deleteStreamType(
    @Caller() caller: Principal,
    @Args('name') name: string,
    @VersionArg() version?: number,
  ): Promise<boolean> {
    await this.service.delete(caller, name, version);
    return true;
  }
}
