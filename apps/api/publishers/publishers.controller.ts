import { Body, Controller, Delete, Get, Injectable, Param, Patch, Post, Query } from '@nestjs/common';
import { ApiParam } from '@nestjs/swagger';
import { Requires } from '../access/decorators.js';
import { Owner } from '../applications/owner.js';
import { IfMatch } from '../http/versions.js';
import { PageArgs } from '../schema/paging.js';
import { Replies } from '../schema/replies.js';
import { CreatePublisherInput, Publisher, PublisherPage, UpdatePublisherInput } from './publisher.dto.js';
import { type PublisherOwner, PublishersService } from './publishers.service.js';

/** The same routes stand under a vhost and under an application. */
@Injectable()
abstract class PublishersController {
  constructor(private readonly service: PublishersService) {}

  @Get()
  @Requires('application:read')
  @Replies(200, PublisherPage, 'List named publishers')
  list(@Owner() owner: PublisherOwner, @Query() args: PageArgs): Promise<PublisherPage> {
    return this.service.list(owner, args);
  }

  @Post()
  @Requires('application:write')
  @Replies(201, Publisher, 'Create a login for an encoder or a viewer')
  create(@Owner() owner: PublisherOwner, @Body() input: CreatePublisherInput): Promise<Publisher> {
    return this.service.create(owner, input);
  }

  @Get(':publisher')
  @Requires('application:read')
  @Replies(200, Publisher, 'Show a named publisher')
  get(@Owner() owner: PublisherOwner, @Param('publisher') username: string): Promise<Publisher> {
    return this.service.get(owner, username);
  }

  @Patch(':publisher')
  @Requires('application:write')
  @Replies(200, Publisher, "Change a named publisher's password or rights")
  update(
    @Owner() owner: PublisherOwner,
    @Param('publisher') username: string,
    @Body() input: UpdatePublisherInput,
    @IfMatch() version?: number,
  ): Promise<Publisher> {
    return this.service.update(owner, username, input, version);
  }

  @Delete(':publisher')
  @Requires('application:write')
  @Replies(204, undefined, 'Delete a named publisher')
  delete(
    @Owner() owner: PublisherOwner,
    @Param('publisher') username: string,
    @IfMatch() version?: number,
  ): Promise<void> {
    return this.service.delete(owner, username, version);
  }
}

@Controller('api/v1/vhosts/:vhost/publishers')
@ApiParam({ name: 'vhost', type: String })
export class VhostPublishersController extends PublishersController {}

@Controller('api/v1/vhosts/:vhost/applications/:application/publishers')
@ApiParam({ name: 'vhost', type: String })
@ApiParam({ name: 'application', type: String })
export class ApplicationPublishersController extends PublishersController {}
