import { Controller, Delete, Get, Param, Query } from '@nestjs/common';
import { ApiParam } from '@nestjs/swagger';
import { Requires } from '../access/decorators.js';
import { type ApplicationOwner, Owner } from '../applications/owner.js';
import { PageArgs } from '../schema/paging.js';
import { Replies } from '../schema/replies.js';
import { SharedObject, SharedObjectPage } from './shared-object.dto.js';
import { SharedObjectsService } from './shared-objects.service.js';

@Controller('api/v1/vhosts/:vhost/applications/:application/shared-objects')
@ApiParam({ name: 'vhost', type: String })
@ApiParam({ name: 'application', type: String })
export class SharedObjectsController {
  constructor(private readonly service: SharedObjectsService) {}

  @Get()
  @Requires('stream:read')
  @Replies(200, SharedObjectPage, "List an application's remote shared objects")
  list(@Owner() owner: ApplicationOwner, @Query() args: PageArgs): Promise<SharedObjectPage> {
    return this.service.list(owner, args);
  }

  @Get(':sharedObject')
  @Requires('stream:read')
  @Replies(200, SharedObject, 'Read a shared object, with its slots')
  get(@Owner() owner: ApplicationOwner, @Param('sharedObject') id: string): Promise<SharedObject> {
    return this.service.get(owner, id);
  }

  @Delete(':sharedObject')
  @Requires('stream:write')
  @Replies(204, undefined, "Delete a shared object's slots and file. It stays, empty, while clients use it")
  delete(@Owner() owner: ApplicationOwner, @Param('sharedObject') id: string): Promise<void> {
    return this.service.delete(owner, id);
  }
}
