import { Body, Controller, Delete, Get, Param, Patch, Post, Query } from '@nestjs/common';
import { Caller, Requires } from '../access/decorators.js';
import type { Principal } from '../access/principal.js';
import { IfMatch } from '../http/versions.js';
import { PageArgs } from '../schema/paging.js';
import { Replies } from '../schema/replies.js';
import { EnrolNodeInput, EnrolledNode, MediaNode, MediaNodePage, UpdateNodeInput } from './node.dto.js';
import { NodesService } from './nodes.service.js';

@Controller('api/v1/nodes')
export class NodesController {
  constructor(private readonly service: NodesService) {}

  @Get()
  @Requires('node:read')
  @Replies(200, MediaNodePage, 'List media nodes')
  list(@Query() args: PageArgs): Promise<MediaNodePage> {
    return this.service.list(args);
  }

  @Post()
  @Requires('node:write')
  @Replies(201, EnrolledNode, 'Enrol a media node')
  enrol(@Caller() caller: Principal, @Body() input: EnrolNodeInput): Promise<EnrolledNode> {
    return this.service.enrol(caller, input);
  }

  @Get(':node')
  @Requires('node:read')
  @Replies(200, MediaNode, 'Show a node')
  get(@Param('node') name: string): Promise<MediaNode> {
    return this.service.get(name);
  }

  @Patch(':node')
  @Requires('node:write')
  @Replies(200, MediaNode, 'Choose the vhosts that a node carries')
  update(
    @Caller() caller: Principal,
    @Param('node') name: string,
    @Body() input: UpdateNodeInput,
    @IfMatch() version?: number,
  ): Promise<MediaNode> {
    return this.service.update(caller, name, input, version);
  }

  @Delete(':node')
  @Requires('node:write')
  @Replies(204, undefined, "Revoke a node's token and close its link")
  revoke(@Caller() caller: Principal, @Param('node') name: string, @IfMatch() version?: number): Promise<void> {
    return this.service.revoke(caller, name, version);
  }
}
