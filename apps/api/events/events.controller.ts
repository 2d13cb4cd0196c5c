import { Controller, Get, Query } from '@nestjs/common';
import { Caller, Requires } from '../access/decorators.js';
import type { Principal } from '../access/principal.js';
import { Replies } from '../schema/replies.js';
import { EventPage, EventPageArgs } from './event.dto.js';
import { EventsService } from './events.service.js';

@Controller('api/v1/events')
export class EventsController {
  constructor(private readonly service: EventsService) {}

  @Get()
  @Requires('event:read')
  @Replies(200, EventPage, 'List the events of the last 30 days, the newest first')
  list(@Caller() caller: Principal, @Query() args: EventPageArgs): Promise<EventPage> {
    return this.service.list(caller, args);
  }
}
