import { Body, Controller, Delete, Get, Param, Post, Query } from '@nestjs/common';
import { Requires } from '../access/decorators.js';
import { PageArgs } from '../schema/paging.js';
import { Replies } from '../schema/replies.js';
import { EnrolledNode, EnrolNodeInput, MediaNodePage } from './node.dto.js';
import { NodesService } from './nodes.service.js';

@Controller('api/v1/nodes')
export class NodesController {
  constructor(private readonly nodes: NodesService) {}

  @Get()
  @Requires('node:read')
  @Replies(200, MediaNodePage, 'List media nodes')
  list(@Query() page: PageArgs): Promise<MediaNodePage> {
    return this.nodes.list(page);
  }

  @Post()
  @Requires('node:write')
  @Replies(201, EnrolledNode, 'Enrol a media node')
  enrol(@Body() input: EnrolNodeInput): Promise<EnrolledNode> {
    return this.nodes.enrol(input);
  }

  @Delete(':node')
  @Requires('node:write')
  @Replies(204, undefined, "Revoke a node's token and close its link")
  revoke(@Param('node') name: string): Promise<void> {
    return this.nodes.revoke(name);
  }
}
