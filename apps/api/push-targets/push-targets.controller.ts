import { Body, Controller, Delete, Get, Param, Patch, Post, Query } from '@nestjs/common';
import { ApiParam } from '@nestjs/swagger';
import { Requires } from '../access/decorators.js';
import { type ApplicationOwner, Owner } from '../applications/owner.js';
import { IfMatch } from '../http/versions.js';
import { PageArgs } from '../schema/paging.js';
import { Replies } from '../schema/replies.js';
import { CreatePushTargetInput, PushTarget, PushTargetPage, UpdatePushTargetInput } from './push-target.dto.js';
import { PushTargetsService } from './push-targets.service.js';

@Controller('api/v1/vhosts/:vhost/applications/:application/push-targets')
@ApiParam({ name: 'vhost', type: String })
@ApiParam({ name: 'application', type: String })
export class PushTargetsController {
  constructor(private readonly service: PushTargetsService) {}

  @Get()
  @Requires('relay:read')
  @Replies(200, PushTargetPage, "List an application's push targets")
  list(@Owner() owner: ApplicationOwner, @Query() args: PageArgs): Promise<PushTargetPage> {
    return this.service.list(owner, args);
  }

  @Post()
  @Requires('relay:write')
  @Replies(201, PushTarget, 'Send a stream on to another server or a receiver')
  create(@Owner() owner: ApplicationOwner, @Body() input: CreatePushTargetInput): Promise<PushTarget> {
    return this.service.create(owner, input);
  }

  @Get(':pushTarget')
  @Requires('relay:read')
  @Replies(200, PushTarget, 'Show a push target')
  get(@Owner() owner: ApplicationOwner, @Param('pushTarget') id: string): Promise<PushTarget> {
    return this.service.get(owner, id);
  }

  @Patch(':pushTarget')
  @Requires('relay:write')
  @Replies(200, PushTarget, 'Change a push target')
  update(
    @Owner() owner: ApplicationOwner,
    @Param('pushTarget') id: string,
    @Body() input: UpdatePushTargetInput,
    @IfMatch() version?: number,
  ): Promise<PushTarget> {
    return this.service.update(owner, id, input, version);
  }

  @Delete(':pushTarget')
  @Requires('relay:write')
  @Replies(204, undefined, 'Delete a push target')
  delete(
    @Owner() owner: ApplicationOwner,
    @Param('pushTarget') id: string,
    @IfMatch() version?: number,
  ): Promise<void> {
    return this.service.delete(owner, id, version);
  }
}
