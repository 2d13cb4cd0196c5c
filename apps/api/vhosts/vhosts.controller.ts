import { Body, Controller, Delete, Get, Param, Patch, Post, Query } from '@nestjs/common';
import { Caller, Requires } from '../access/decorators.js';
import type { Principal } from '../access/principal.js';
import { IfMatch } from '../http/versions.js';
import { PageArgs } from '../schema/paging.js';
import { Replies } from '../schema/replies.js';
import { CreateVhostInput, UpdateVhostInput, Vhost, VhostPage } from './vhost.dto.js';
import { VhostsService } from './vhosts.service.js';

@Controller('api/v1/vhosts')
export class VhostsController {
  constructor(private readonly service: VhostsService) {}

  @Get()
  @Requires('vhost:read')
  @Replies(200, VhostPage, 'List vhosts')
  list(@Caller() caller: Principal, @Query() args: PageArgs): Promise<VhostPage> {
    return this.service.list(caller, args);
  }

  @Post()
  @Requires('vhost:write')
  @Replies(201, Vhost, 'Create a vhost')
  create(@Caller() caller: Principal, @Body() input: CreateVhostInput): Promise<Vhost> {
    return this.service.create(caller, input);
  }

  @Get(':vhost')
  @Requires('vhost:read')
  @Replies(200, Vhost, 'Show a vhost')
  get(@Caller() caller: Principal, @Param('vhost') name: string): Promise<Vhost> {
    return this.service.get(caller, name);
  }

  @Patch(':vhost')
  @Requires('vhost:write')
  @Replies(200, Vhost, 'Change, start or stop a vhost')
  update(
    @Caller() caller: Principal,
    @Param('vhost') name: string,
    @Body() input: UpdateVhostInput,
    @IfMatch() version?: number,
  ): Promise<Vhost> {
    return this.service.update(caller, name, input, version);
  }

  @Delete(':vhost')
  @Requires('vhost:write')
  @Replies(204, undefined, 'Delete a vhost with all that it owns, but for its usage and files')
  delete(@Caller() caller: Principal, @Param('vhost') name: string, @IfMatch() version?: number): Promise<void> {
    return this.service.delete(caller, name, version);
  }
}
