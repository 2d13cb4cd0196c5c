import { Body, Controller, Delete, Get, Param, Post, Query } from '@nestjs/common';
import { ApiParam } from '@nestjs/swagger';
import { Requires } from '../access/decorators.js';
import { type ApplicationOwner, Owner } from '../applications/owner.js';
import { PageArgs } from '../schema/paging.js';
import { Replies } from '../schema/replies.js';
import { Recorder, RecorderPage, StartRecorderInput } from './recorder.dto.js';
import { RecordersService } from './recorders.service.js';

@Controller('api/v1/vhosts/:vhost/applications/:application/recorders')
@ApiParam({ name: 'vhost', type: String })
@ApiParam({ name: 'application', type: String })
export class RecordersController {
  constructor(private readonly service: RecordersService) {}

  @Get()
  @Requires('recording:read')
  @Replies(200, RecorderPage, "List an application's recorders")
  list(@Owner() owner: ApplicationOwner, @Query() args: PageArgs): Promise<RecorderPage> {
    return this.service.list(owner, args);
  }

  @Post()
  @Requires('recording:write')
  @Replies(201, Recorder, 'Record a stream whenever it is published, until the recorder is stopped')
  start(@Owner() owner: ApplicationOwner, @Body() input: StartRecorderInput): Promise<Recorder> {
    return this.service.start(owner, input);
  }

  @Post(':recorder/split')
  @Requires('recording:write')
  @Replies(204, undefined, 'Start a new file at the next key frame')
  split(@Owner() owner: ApplicationOwner, @Param('recorder') id: string): Promise<void> {
    return this.service.split(owner, { id });
  }

  @Delete(':recorder')
  @Requires('recording:write')
  @Replies(204, undefined, 'Stop a recorder. Its recordings stay')
  stop(@Owner() owner: ApplicationOwner, @Param('recorder') id: string): Promise<void> {
    return this.service.stop(owner, { id });
  }
}
