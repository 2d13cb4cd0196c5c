import { Controller, Delete, Get, Param, Post, Query, Req, Res, type StreamableFile } from '@nestjs/common';
import type { Request, Response } from 'express';
import { Caller, CallerHost, Requires } from '../access/decorators.js';
import type { Principal } from '../access/principal.js';
import { Replies, RepliesWithFile } from '../schema/replies.js';
import { Job, JobPage, JobPageArgs, Recording, RecordingPage, RecordingPageArgs } from './recording.dto.js';
import { RecordingsService } from './recordings.service.js';

@Controller('api/v1')
export class RecordingsController {
  constructor(private readonly service: RecordingsService) {}

  @Get('recordings')
  @Requires('recording:read')
  @Replies(200, RecordingPage, 'List recordings, the newest first')
  list(
    @Caller() caller: Principal,
    @CallerHost() host: string,
    @Query() args: RecordingPageArgs,
  ): Promise<RecordingPage> {
    return this.service.list(caller, host, args);
  }

  @Get('recordings/:recording')
  @Requires('recording:read')
  @Replies(200, Recording, 'Show a recording')
  get(@Caller() caller: Principal, @CallerHost() host: string, @Param('recording') id: string): Promise<Recording> {
    return this.service.get(caller, host, id);
  }

  @Get('recordings/:recording/file')
  @Requires('recording:read')
  @RepliesWithFile('application/octet-stream', 'Download a recording, or a range of it, even while it grows')
  async download(
    @Caller() caller: Principal,
    @Param('recording') id: string,
    @Req() request: Request,
    @Res({ passthrough: true }) response: Response,
  ): Promise<StreamableFile> {
    return (await this.service.open(caller, id, 'readRecording')).send(request, response);
  }

  @Get('recordings/:recording/poster')
  @Requires('recording:read')
  @RepliesWithFile('image/jpeg', "Download a recording's poster")
  async poster(
    @Caller() caller: Principal,
    @Param('recording') id: string,
    @Req() request: Request,
    @Res({ passthrough: true }) response: Response,
  ): Promise<StreamableFile> {
    return (await this.service.open(caller, id, 'readPoster')).send(request, response);
  }

  @Delete('recordings/:recording')
  @Requires('recording:write')
  @Replies(204, undefined, 'Delete a recording and its file. An uploaded copy stays')
  delete(@Caller() caller: Principal, @Param('recording') id: string): Promise<void> {
    return this.service.delete(caller, id);
  }

  @Get('jobs')
  @Requires('recording:read')
  @Replies(200, JobPage, "List jobs, the newest recording's first")
  listJobs(@Caller() caller: Principal, @Query() args: JobPageArgs): Promise<JobPage> {
    return this.service.listJobs(caller, args);
  }

  @Post('jobs/:job/retry')
  @Requires('recording:write')
  @Replies(200, Job, 'Try a failed job again')
  retryJob(@Caller() caller: Principal, @Param('job') id: string): Promise<Job> {
    return this.service.retryJob(caller, id);
  }
}
