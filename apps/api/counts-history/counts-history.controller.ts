import { Controller, Get, Query } from '@nestjs/common';
import { Caller, Requires } from '../access/decorators.js';
import type { Principal } from '../access/principal.js';
import { Replies } from '../schema/replies.js';
import { CountsHistory, CountsHistoryArgs } from './counts-history.dto.js';
import { CountsHistoryService } from './counts-history.service.js';

@Controller('api/v1/counts/history')
export class CountsHistoryController {
  constructor(private readonly service: CountsHistoryService) {}

  @Get()
  @Requires('stream:read')
  @Replies(200, CountsHistory, 'Show the viewers and bandwidth of the last 15 minutes')
  async list(@Caller() caller: Principal, @Query() args: CountsHistoryArgs): Promise<CountsHistory> {
    return { samples: await this.service.list(caller, args) };
  }
}
