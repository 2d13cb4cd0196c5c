import { Args, Query, Resolver, Subscription } from '@nestjs/graphql';
import { Caller, Requires } from '../access/decorators.js';
import type { Principal } from '../access/principal.js';
import { Event, EventFeedArgs, EventPage, EventPageArgs } from './event.dto.js';
import { EventsService } from './events.service.js';

@Resolver()
export class EventsResolver {
  constructor(private readonly service: EventsService) {}

  @Query(() => EventPage)
  @Requires('event:read')
  events(@Caller() caller: Principal, @Args() args: EventPageArgs): Promise<EventPage> {
    return this.service.list(caller, args);
  }

  @Subscription(() => Event, { name: 'events', resolve: (event: Event) => event })
  @Requires('event:read')
  followEvents(@Caller() caller: Principal, @Args() args: EventFeedArgs): Promise<AsyncIterable<Event>> {
    return this.service.follow(caller, args);
  }
}
