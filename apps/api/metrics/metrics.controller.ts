import { Controller, Get } from '@nestjs/common';
import { Caller, Requires } from '../access/decorators.js';
import type { Principal } from '../access/principal.js';
import { RepliesWithText } from '../schema/replies.js';
import { MetricsService } from './metrics.service.js';

@Controller()
export class MetricsController {
  constructor(private readonly metrics: MetricsService) {}

  @Get('metrics')
  @Requires('metrics:read')
  @RepliesWithText('text/plain; version=0.0.4', 'Prometheus metrics')
  scrape(@Caller() caller: Principal): Promise<string> {
    return this.metrics.render(caller);
  }
}
