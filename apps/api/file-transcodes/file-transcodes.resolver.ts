import { Args, Mutation, Query, Resolver } from '@nestjs/graphql';
import { Caller, Requires } from '../access/decorators.js';
import type { Principal } from '../access/principal.js';
import { InApplicationArgs, WithinApplicationArgs } from '../applications/application-args.js';
import { type ApplicationOwner, Owner } from '../applications/owner.js';
import { FileTranscode, FileTranscodePage, StartFileTranscodeInput } from './file-transcode.dto.js';
import { FileTranscodesService } from './file-transcodes.service.js';

@Resolver()
export class FileTranscodesResolver {
  constructor(private readonly service: FileTranscodesService) {}

  @Query(() => FileTranscodePage)
  @Requires('content:read')
  fileTranscodes(@Owner() owner: ApplicationOwner, @Args() args: WithinApplicationArgs): Promise<FileTranscodePage> {
    return this.service.list(owner, args);
  }

  @Mutation(() => FileTranscode)
  @Requires('content:write')
  startFileTranscode(
    @Caller() caller: Principal,
    @Args('vhost') vhost: string,
    @Args('application') application: string,
    @Args('input') input: StartFileTranscodeInput,
  ): Promise<FileTranscode> {
    return this.service.start({ caller, vhost, application }, input);
  }

  @Query(() => FileTranscode)
  @Requires('content:read')
  fileTranscode(@Owner() owner: ApplicationOwner, @Args() { id }: InApplicationArgs): Promise<FileTranscode> {
    return this.service.get(owner, id);
  }

  @Mutation(() => Boolean)
  @Requires('content:write')
  async deleteFileTranscode(@Owner() owner: ApplicationOwner, @Args() { id }: InApplicationArgs): Promise<boolean> {
    await this.service.delete(owner, id);
    return true;
  }
}
