import { Body, Controller, Delete, Get, Param, Patch, Post, Query } from '@nestjs/common';
import { ApiParam } from '@nestjs/swagger';
import { Requires } from '../access/decorators.js';
import { type ApplicationOwner, Owner } from '../applications/owner.js';
import { IfMatch } from '../http/versions.js';
import { PageArgs } from '../schema/paging.js';
import { Replies } from '../schema/replies.js';
import { Channel, ChannelPage, CreateChannelInput, UpdateChannelInput } from './channel.dto.js';
import { ChannelsService } from './channels.service.js';

@Controller('api/v1/vhosts/:vhost/applications/:application/channels')
@ApiParam({ name: 'vhost', type: String })
@ApiParam({ name: 'application', type: String })
export class ChannelsController {
  constructor(private readonly service: ChannelsService) {}

  @Get()
  @Requires('relay:read')
  @Replies(200, ChannelPage, "List an application's channels")
  list(@Owner() owner: ApplicationOwner, @Query() args: PageArgs): Promise<ChannelPage> {
    return this.service.list(owner, args);
  }

  @Post()
  @Requires('relay:write')
  @Replies(201, Channel, 'Publish a stream from a schedule of files and live streams')
  create(@Owner() owner: ApplicationOwner, @Body() input: CreateChannelInput): Promise<Channel> {
    return this.service.create(owner, input);
  }

  @Get(':channel')
  @Requires('relay:read')
  @Replies(200, Channel, 'Show a channel')
  get(@Owner() owner: ApplicationOwner, @Param('channel') id: string): Promise<Channel> {
    return this.service.get(owner, id);
  }

  @Patch(':channel')
  @Requires('relay:write')
  @Replies(200, Channel, 'Change a channel')
  update(
    @Owner() owner: ApplicationOwner,
    @Param('channel') id: string,
    @Body() input: UpdateChannelInput,
    @IfMatch() version?: number,
  ): Promise<Channel> {
    return this.service.update(owner, id, input, version);
  }

  @Delete(':channel')
  @Requires('relay:write')
  @Replies(204, undefined, 'Delete a channel')
  delete(@Owner() owner: ApplicationOwner, @Param('channel') id: string, @IfMatch() version?: number): Promise<void> {
    return this.service.delete(owner, id, version);
  }
}
