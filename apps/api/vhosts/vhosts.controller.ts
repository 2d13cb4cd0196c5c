import { Body, Controller, Delete, Get, Param, Patch, Post, Query } from '@nestjs/common';
import { Caller, Requires } from '../access/decorators.js';
import type { Principal } from '../access/principal.js';
import { PageArgs } from '../schema/paging.js';
import { Replies } from '../schema/replies.js';
import { CreateVhostInput, UpdateVhostInput, Vhost, VhostPage } from './vhost.dto.js';
import { VhostsService } from './vhosts.service.js';

@Controller('api/v1/vhosts')
export class VhostsController {
  constructor(private readonly vhosts: VhostsService) {}

  @Get()
  @Requires('vhost:read')
  @Replies(200, VhostPage, 'List vhosts')
  list(@Caller() caller: Principal, @Query() page: PageArgs): Promise<VhostPage> {
    return this.vhosts.list(caller, page);
  }

  @Post()
  @Requires('vhost:write')
  @Replies(201, Vhost, 'Create a vhost')
  create(@Body() input: CreateVhostInput): Promise<Vhost> {
    return this.vhosts.create(input);
  }

  @Get(':vhost')
  @Requires('vhost:read')
  @Replies(200, Vhost, 'Show a vhost')
  get(@Caller() caller: Principal, @Param('vhost') name: string): Promise<Vhost> {
    return this.vhosts.get(caller, name);
  }

  @Patch(':vhost')
  @Requires('vhost:write')
  @Replies(200, Vhost, 'Change a vhost')
  update(@Caller() caller: Principal, @Param('vhost') name: string, @Body() input: UpdateVhostInput): Promise<Vhost> {
    return this.vhosts.update(caller, name, input);
  }

  @Delete(':vhost')
  @Requires('vhost:write')
  @Replies(204, undefined, 'Delete a vhost with its applications and users')
  delete(@Caller() caller: Principal, @Param('vhost') name: string): Promise<void> {
    return this.vhosts.delete(caller, name);
  }
}
