import { Controller, Delete, Get, Param, Query } from '@nestjs/common';
import { Caller, Requires } from '../access/decorators.js';
import type { Principal } from '../access/principal.js';
import { Replies } from '../schema/replies.js';
import { ConnectionPage, Counts, ScopeArgs, ScopePageArgs, StreamPage } from './live.dto.js';
import { LiveService } from './live.service.js';

@Controller('api/v1')
export class LiveController {
  constructor(private readonly service: LiveService) {}

  @Get('counts')
  @Requires('stream:read')
  @Replies(200, Counts, 'Show the counts of the server, a vhost, an application, an instance or a stream')
  counts(@Caller() caller: Principal, @Query() args: ScopeArgs): Promise<Counts> {
    return this.service.counts(caller, args);
  }

  @Get('streams')
  @Requires('stream:read')
  @Replies(200, StreamPage, 'List live streams')
  streams(@Caller() caller: Principal, @Query() args: ScopePageArgs): Promise<StreamPage> {
    return this.service.streams(caller, args);
  }

  @Get('connections')
  @Requires('stream:read')
  @Replies(200, ConnectionPage, 'List publishers and viewers')
  connections(@Caller() caller: Principal, @Query() args: ScopePageArgs): Promise<ConnectionPage> {
    return this.service.connections(caller, args);
  }

  @Delete('connections/:connection')
  @Requires('stream:write')
  @Replies(204, undefined, 'Disconnect a publisher or a viewer')
  disconnect(@Caller() caller: Principal, @Param('connection') id: string): Promise<void> {
    return this.service.disconnect(caller, id);
  }
}
