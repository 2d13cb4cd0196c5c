import { Args, Mutation, Query, Resolver } from '@nestjs/graphql';
import { Caller, CallerHost, Requires } from '../access/decorators.js';
import type { Principal } from '../access/principal.js';
import { Job, JobPage, JobPageArgs, Recording, RecordingPage, RecordingPageArgs } from './recording.dto.js';
import { RecordingsService } from './recordings.service.js';

@Resolver()
export class RecordingsResolver {
  constructor(private readonly service: RecordingsService) {}

  @Query(() => RecordingPage)
  @Requires('recording:read')
  recordings(
    @Caller() caller: Principal,
    @CallerHost() host: string,
    @Args() args: RecordingPageArgs,
  ): Promise<RecordingPage> {
    return this.service.list(caller, host, args);
  }

  @Query(() => Recording)
  @Requires('recording:read')
  recording(@Caller() caller: Principal, @CallerHost() host: string, @Args('id') id: string): Promise<Recording> {
    return this.service.get(caller, host, id);
  }

  @Mutation(() => Boolean)
  @Requires('recording:write')
  async deleteRecording(@Caller() caller: Principal, @Args('id') id: string): Promise<boolean> {
    await this.service.delete(caller, id);
    return true;
  }

  @Query(() => JobPage)
  @Requires('recording:read')
  jobs(@Caller() caller: Principal, @Args() args: JobPageArgs): Promise<JobPage> {
    return this.service.listJobs(caller, args);
  }

  @Mutation(() => Job)
  @Requires('recording:write')
  retryJob(@Caller() caller: Principal, @Args('id') id: string): Promise<Job> {
    return this.service.retryJob(caller, id);
  }
}
