import { Body, Controller, Delete, Get, Param, Patch, Post, Query } from '@nestjs/common';
import { Caller, Requires } from '../access/decorators.js';
import type { Principal } from '../access/principal.js';
import { IfMatch } from '../http/versions.js';
import { PageArgs } from '../schema/paging.js';
import { Replies } from '../schema/replies.js';
import { CreateStreamTypeInput, StreamType, StreamTypePage, UpdateStreamTypeInput } from './stream-type.dto.js';
import { StreamTypesService } from './stream-types.service.js';

@Controller('api/v1/stream-types')
export class StreamTypesController {
  constructor(private readonly service: StreamTypesService) {}

  @Get()
  @Requires('application:read')
  @Replies(200, StreamTypePage, 'List stream types')
  list(@Query() args: PageArgs): Promise<StreamTypePage> {
    return this.service.list(args);
  }

  @Post()
  @Requires('stream-type:write')
  @Replies(201, StreamType, 'Derive a custom stream type')
  create(@Caller() caller: Principal, @Body() input: CreateStreamTypeInput): Promise<StreamType> {
    return this.service.create(caller, input);
  }

  @Get(':streamType')
  @Requires('application:read')
  @Replies(200, StreamType, 'Show a stream type')
  get(@Param('streamType') name: string): Promise<StreamType> {
    return this.service.get(name);
  }

  @Patch(':streamType')
  @Requires('stream-type:write')
  @Replies(200, StreamType, 'Change a custom stream type')
  update(
    @Caller() caller: Principal,
    @Param('streamType') name: string,
    @Body() input: UpdateStreamTypeInput,
    @IfMatch() version?: number,
  ): Promise<StreamType> {
    return this.service.update(caller, name, input, version);
  }

  @Delete(':streamType')
  @Requires('stream-type:write')
  @Replies(204, undefined, 'Delete a custom stream type')
  delete(@Caller() caller: Principal, @Param('streamType') name: string, @IfMatch() version?: number): Promise<void> {
    return this.service.delete(caller, name, version);
  }
}
