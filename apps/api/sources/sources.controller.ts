import { Body, Controller, Delete, Get, Param, Patch, Post, Query } from '@nestjs/common';
import { ApiParam } from '@nestjs/swagger';
import { Requires } from '../access/decorators.js';
import { type ApplicationOwner, Owner } from '../applications/owner.js';
import { IfMatch } from '../http/versions.js';
import { PageArgs } from '../schema/paging.js';
import { Replies } from '../schema/replies.js';
import { CreateSourceInput, Source, SourcePage, UpdateSourceInput } from './source.dto.js';
import { SourcesService } from './sources.service.js';

@Controller('api/v1/vhosts/:vhost/applications/:application/sources')
@ApiParam({ name: 'vhost', type: String })
@ApiParam({ name: 'application', type: String })
export class SourcesController {
  constructor(private readonly service: SourcesService) {}

  @Get()
  @Requires('relay:read')
  @Replies(200, SourcePage, "List an application's sources")
  list(@Owner() owner: ApplicationOwner, @Query() args: PageArgs): Promise<SourcePage> {
    return this.service.list(owner, args);
  }

  @Post()
  @Requires('relay:write')
  @Replies(201, Source, 'Pull a stream from a camera, an encoder, a station or another server')
  create(@Owner() owner: ApplicationOwner, @Body() input: CreateSourceInput): Promise<Source> {
    return this.service.create(owner, input);
  }

  @Get(':source')
  @Requires('relay:read')
  @Replies(200, Source, 'Show a source')
  get(@Owner() owner: ApplicationOwner, @Param('source') id: string): Promise<Source> {
    return this.service.get(owner, id);
  }

  @Patch(':source')
  @Requires('relay:write')
  @Replies(200, Source, 'Change a source')
  update(
    @Owner() owner: ApplicationOwner,
    @Param('source') id: string,
    @Body() input: UpdateSourceInput,
    @IfMatch() version?: number,
  ): Promise<Source> {
    return this.service.update(owner, id, input, version);
  }

  @Delete(':source')
  @Requires('relay:write')
  @Replies(204, undefined, 'Delete a source')
  delete(@Owner() owner: ApplicationOwner, @Param('source') id: string, @IfMatch() version?: number): Promise<void> {
    return this.service.delete(owner, id, version);
  }

  @Post(':source/start')
  @Requires('relay:write')
  @Replies(200, Source, 'Keep a source connected, watched or not')
  start(@Owner() owner: ApplicationOwner, @Param('source') id: string): Promise<Source> {
    return this.service.start(owner, id);
  }

  @Post(':source/stop')
  @Requires('relay:write')
  @Replies(200, Source, 'Disconnect a source')
  stop(@Owner() owner: ApplicationOwner, @Param('source') id: string): Promise<Source> {
    return this.service.stop(owner, id);
  }

  @Post(':source/reset')
  @Requires('relay:write')
  @Replies(200, Source, 'Disconnect a source and connect it again at once')
  reset(@Owner() owner: ApplicationOwner, @Param('source') id: string): Promise<Source> {
    return this.service.reset(owner, id);
  }
}
