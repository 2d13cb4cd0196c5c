import { Args, Mutation, Query, Resolver } from '@nestjs/graphql';
import { Caller, CallerHost, Requires } from '../access/decorators.js';
import type { Principal } from '../access/principal.js';
import { InApplicationArgs, WithinApplicationArgs } from '../applications/application-args.js';
import { Recording } from '../recordings/recording.dto.js';
import { DvrStorePage, ExportDvrInput } from './dvr.dto.js';
import { DvrService } from './dvr.service.js';

@Resolver()
export class DvrResolver {
  constructor(private readonly service: DvrService) {}

  @Query(() => DvrStorePage)
  @Requires('recording:read')
  dvrStores(
    @Caller() caller: Principal,
    @CallerHost() callerHost: string,
    @Args() args: WithinApplicationArgs,
  ): Promise<DvrStorePage> {
    return this.service.list({ caller, callerHost, vhost: args.vhost, application: args.application }, args);
  }

  @Mutation(() => Recording)
  @Requires('recording:write')
  exportDvrStore(
    @Caller() caller: Principal,
    @CallerHost() callerHost: string,
    @Args('vhost') vhost: string,
    @Args('application') application: string,
    @Args('id') id: string,
    @Args('input') input: ExportDvrInput,
  ): Promise<Recording> {
    return this.service.export({ caller, callerHost, vhost, application }, id, input);
  }

  @Mutation(() => Boolean)
  @Requires('recording:write')
  async deleteDvrStore(
    @Caller() caller: Principal,
    @CallerHost() callerHost: string,
    @Args() { vhost, application, id }: InApplicationArgs,
  ): Promise<boolean> {
    await this.service.delete({ caller, callerHost, vhost, application }, id);
    return true;
  }
}
