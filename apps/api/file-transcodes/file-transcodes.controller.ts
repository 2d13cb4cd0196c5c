import { Body, Controller, Delete, Get, Param, Post, Query } from '@nestjs/common';
import { ApiParam } from '@nestjs/swagger';
import { Requires } from '../access/decorators.js';
import { type ApplicationOwner, Owner } from '../applications/owner.js';
import { PageArgs } from '../schema/paging.js';
import { Replies } from '../schema/replies.js';
import { FileTranscode, FileTranscodePage, StartFileTranscodeInput } from './file-transcode.dto.js';
import { FileTranscodesService } from './file-transcodes.service.js';

@Controller('api/v1/vhosts/:vhost/applications/:application/file-transcodes')
@ApiParam({ name: 'vhost', type: String })
@ApiParam({ name: 'application', type: String })
export class FileTranscodesController {
  constructor(private readonly service: FileTranscodesService) {}

  @Get()
  @Requires('content:read')
  @Replies(200, FileTranscodePage, "List the transcodes of an application's files, the oldest first")
  list(@Owner() owner: ApplicationOwner, @Query() args: PageArgs): Promise<FileTranscodePage> {
    return this.service.list(owner, args);
  }

  @Post()
  @Requires('content:write')
  @Replies(202, FileTranscode, 'Transcode a file to a ladder with its SMIL file, by a job')
  start(@Owner() owner: ApplicationOwner, @Body() input: StartFileTranscodeInput): Promise<FileTranscode> {
    return this.service.start(owner, input);
  }

  @Get(':fileTranscode')
  @Requires('content:read')
  @Replies(200, FileTranscode, "Show a file's transcode and its progress")
  get(@Owner() owner: ApplicationOwner, @Param('fileTranscode') id: string): Promise<FileTranscode> {
    return this.service.get(owner, id);
  }

  @Delete(':fileTranscode')
  @Requires('content:write')
  @Replies(204, undefined, "Stop and forget a file's transcode. The files of a finished one stay")
  delete(@Owner() owner: ApplicationOwner, @Param('fileTranscode') id: string): Promise<void> {
    return this.service.delete(owner, id);
  }
}
