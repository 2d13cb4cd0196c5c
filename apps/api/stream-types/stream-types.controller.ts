import { Controller, Get, Query } from '@nestjs/common';
import { Requires } from '../access/decorators.js';
import { PageArgs } from '../schema/paging.js';
import { Replies } from '../schema/replies.js';
import { StreamTypePage } from './stream-type.dto.js';
import { StreamTypesService } from './stream-types.service.js';

@Controller('api/v1/stream-types')
export class StreamTypesController {
  constructor(private readonly types: StreamTypesService) {}

  @Get()
  @Requires('application:read')
  @Replies(200, StreamTypePage, 'List stream types')
  list(@Query() page: PageArgs): StreamTypePage {
    return this.types.list(page);
  }
}
