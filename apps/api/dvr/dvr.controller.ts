import { Body, Controller, Delete, Get, Param, Post, Query } from '@nestjs/common';
import { ApiParam } from '@nestjs/swagger';
import { Caller, CallerHost, Requires } from '../access/decorators.js';
import type { Principal } from '../access/principal.js';
import type { ApplicationNames } from '../applications/application-args.js';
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
  list(
    @Caller() caller: Principal,
    @CallerHost() callerHost: string,
    @Param() names: ApplicationNames,
    @Query() args: PageArgs,
  ): Promise<DvrStorePage> {
    return this.service.list({ caller, callerHost, ...names }, args);
  }

  @Post(':dvrStore/exports')
  @Requires('recording:write')
  @Replies(202, Recording, 'Make an MP4 recording of a time range, by a job')
  export(
    @Caller() caller: Principal,
    @CallerHost() callerHost: string,
    @Param() names: ApplicationNames,
    @Param('dvrStore') id: string,
    @Body() input: ExportDvrInput,
  ): Promise<Recording> {
    return this.service.export({ caller, callerHost, ...names }, id, input);
  }

  @Delete(':dvrStore')
  @Requires('recording:write')
  @Replies(204, undefined, 'Delete a store whose stream has ended')
  delete(
    @Caller() caller: Principal,
    @CallerHost() callerHost: string,
    @Param() names: ApplicationNames,
    @Param('dvrStore') id: string,
  ): Promise<void> {
    return this.service.delete({ caller, callerHost, ...names }, id);
  }
}
