import { Controller, Get, Param, Query } from '@nestjs/common';
import { Caller, Requires } from '../access/decorators.js';
import type { Principal } from '../access/principal.js';
import { ApplicationsService } from '../applications/applications.service.js';
import { PageArgs } from '../schema/paging.js';
import { Replies } from '../schema/replies.js';
import { StreamPage } from './stream.dto.js';
import { StreamsService } from './streams.service.js';

@Controller('api/v1/vhosts/:vhost/applications/:application/streams')
export class StreamsController {
  constructor(
    private readonly applications: ApplicationsService,
    private readonly streams: StreamsService,
  ) {}

  @Get()
  @Requires('stream:read')
  @Replies(200, StreamPage, "List an application's live streams")
  async list(
    @Caller() caller: Principal,
    @Param('vhost') vhost: string,
    @Param('application') application: string,
    @Query() page: PageArgs,
  ): Promise<StreamPage> {
    return this.streams.list(await this.applications.get(caller, vhost, application), page);
  }
}
