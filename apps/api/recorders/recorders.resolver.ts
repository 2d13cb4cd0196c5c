import { Args, Mutation, Query, Resolver } from '@nestjs/graphql';
import { Caller, Requires } from '../access/decorators.js';
import type { Principal } from '../access/principal.js';
import { InApplicationArgs, WithinApplicationArgs } from '../applications/application-args.js';
import { type ApplicationOwner, Owner } from '../applications/owner.js';
import { Recorder, RecorderPage, StartRecorderInput } from './recorder.dto.js';
import { RecordersService } from './recorders.service.js';

@Resolver()
export class RecordersResolver {
  constructor(private readonly service: RecordersService) {}

  @Query(() => RecorderPage)
  @Requires('recording:read')
  recorders(@Owner() owner: ApplicationOwner, @Args() args: WithinApplicationArgs): Promise<RecorderPage> {
    return this.service.list(owner, args);
  }

  @Mutation(() => Recorder)
  @Requires('recording:write')
  startRecorder(
    @Caller() caller: Principal,
    @Args('vhost') vhost: string,
    @Args('application') application: string,
    @Args('input') input: StartRecorderInput,
  ): Promise<Recorder> {
    return this.service.start({ caller, vhost, application }, input);
  }

  @Mutation(() => Boolean)
  @Requires('recording:write')
  async splitRecorder(@Owner() owner: ApplicationOwner, @Args() { id }: InApplicationArgs): Promise<boolean> {
    await this.service.split(owner, { id });
    return true;
  }

  @Mutation(() => Boolean)
  @Requires('recording:write')
  async stopRecorder(@Owner() owner: ApplicationOwner, @Args() { id }: InApplicationArgs): Promise<boolean> {
    await this.service.stop(owner, { id });
    return true;
  }
}
