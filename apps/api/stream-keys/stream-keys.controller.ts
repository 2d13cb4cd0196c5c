import { Body, Controller, Delete, Get, Param, Post, Query } from '@nestjs/common';
import { ApiParam } from '@nestjs/swagger';
import { Requires } from '../access/decorators.js';
import { type ApplicationOwner, Owner } from '../applications/owner.js';
import { IfMatch } from '../http/versions.js';
import { PageArgs } from '../schema/paging.js';
import { Replies } from '../schema/replies.js';
import { RotateKeyInput } from './rotation.js';
import { CreateStreamKeyInput, StreamKey, StreamKeyPage } from './stream-key.dto.js';
import { StreamKeysService } from './stream-keys.service.js';

@Controller('api/v1/vhosts/:vhost/applications/:application/stream-keys')
@ApiParam({ name: 'vhost', type: String })
@ApiParam({ name: 'application', type: String })
export class StreamKeysController {
  constructor(private readonly service: StreamKeysService) {}

  @Get()
  @Requires('application:read')
  @Replies(200, StreamKeyPage, "List an application's stream keys")
  list(@Owner() owner: ApplicationOwner, @Query() args: PageArgs): Promise<StreamKeyPage> {
    return this.service.list(owner, args);
  }

  @Post()
  @Requires('application:write')
  @Replies(201, StreamKey, 'Make a key that publishes one stream')
  create(@Owner() owner: ApplicationOwner, @Body() input: CreateStreamKeyInput): Promise<StreamKey> {
    return this.service.create(owner, input);
  }

  @Get(':streamKey')
  @Requires('application:read')
  @Replies(200, StreamKey, 'Show a stream key')
  get(@Owner() owner: ApplicationOwner, @Param('streamKey') id: string): Promise<StreamKey> {
    return this.service.get(owner, id);
  }

  @Post(':streamKey/rotate')
  @Requires('application:write')
  @Replies(200, StreamKey, 'Give a stream a new key')
  rotate(
    @Owner() owner: ApplicationOwner,
    @Param('streamKey') id: string,
    @Body() input: RotateKeyInput,
  ): Promise<StreamKey> {
    return this.service.rotate(owner, id, input);
  }

  @Delete(':streamKey')
  @Requires('application:write')
  @Replies(204, undefined, 'Delete a stream key')
  delete(@Owner() owner: ApplicationOwner, @Param('streamKey') id: string, @IfMatch() version?: number): Promise<void> {
    return this.service.delete(owner, id, version);
  }
}
