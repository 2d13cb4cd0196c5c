import { Body, Controller, Delete, Get, Param, Post, Query } from '@nestjs/common';
import { ApiParam } from '@nestjs/swagger';
import { Requires } from '../access/decorators.js';
import { Owner, type Whose } from '../applications/owner.js';
import { Recording } from '../recordings/recording.dto.js';
import { PageArgs } from '../schema/paging.js';
import { Replies } from '../schema/replies.js';
import { DvrStorePage, ExportDvrInput } from './dvr.dto.js';
import { DvrService } from './dvr.service.js';

@Controller('api/v1/vhosts/:vhost/applications/:application/dvr-stores')
@ApiParam({ name: 'vhost', type: String })
@ApiParam({ name: 'application', type: String })
export class DvrController {
  constructor(private readonly service: DvrService) {}

  @Get()
  @Requires('recording:read')
  @Replies(200, DvrStorePage, "List what an application's DVR holds")
  list(@Owner() whose: Whose, @Query() args: PageArgs): Promise<DvrStorePage> {
    return this.service.list(whose, args);
  }

  @Post(':dvrStore/exports')
  @Requires('recording:write')
  @Replies(202, Recording, 'Make an MP4 recording of a time range, by a job')
  export(@Owner() whose: Whose, @Param('dvrStore') id: string, @Body() input: ExportDvrInput): Promise<Recording> {
    return this.service.export(whose, id, input);
  }

  @Delete(':dvrStore')
  @Requires('recording:write')
  @Replies(204, undefined, 'Delete a store whose stream has ended')
  delete(@Owner() whose: Whose, @Param('dvrStore') id: string): Promise<void> {
    return this.service.delete(whose, id);
  }
}
