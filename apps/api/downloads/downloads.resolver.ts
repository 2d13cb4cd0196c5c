import { Args, Mutation, Resolver } from '@nestjs/graphql';
import { Caller, Requires } from '../access/decorators.js';
import type { Principal } from '../access/principal.js';
import { DownloadLink } from './download.dto.js';
import { DownloadsService } from './downloads.service.js';

@Resolver()
export class DownloadsResolver {
  constructor(private readonly service: DownloadsService) {}

  @Mutation(() => DownloadLink)
  @Requires('recording:read')
  createRecordingDownload(@Caller() caller: Principal, @Args('id') id: string): Promise<DownloadLink> {
    return this.service.linkRecording(caller, id);
  }

  @Mutation(() => DownloadLink)
  @Requires('content:read')
  createContentDownload(
    @Caller() caller: Principal,
    @Args('vhost') vhost: string,
    @Args('application') application: string,
    @Args('path') path: string,
  ): Promise<DownloadLink> {
    return this.service.linkContent({ caller, vhost, application }, path);
  }
}
