import { Controller, Get, Query, StreamableFile } from '@nestjs/common';
import { Caller, Requires } from '../access/decorators.js';
import type { Principal } from '../access/principal.js';
import { Replies, RepliesWithText } from '../schema/replies.js';
import { UsageFilter, UsagePage, UsagePageArgs } from './usage.dto.js';
import { UsageService } from './usage.service.js';

@Controller('api/v1')
export class UsageController {
  constructor(private readonly service: UsageService) {}

  @Get('usage')
  @Requires('usage:read')
  @Replies(200, UsagePage, 'List usage')
  list(@Caller() caller: Principal, @Query() args: UsagePageArgs): Promise<UsagePage> {
    return this.service.list(caller, args);
  }

  @Get('usage.csv')
  @Requires('usage:read')
  @RepliesWithText('text/csv; charset=utf-8', 'Download all matching usage as CSV')
  async csv(@Caller() caller: Principal, @Query() args: UsageFilter): Promise<StreamableFile> {
    return new StreamableFile(await this.service.csv(caller, args), {
      disposition: 'attachment; filename="usage.csv"',
    });
  }
}
