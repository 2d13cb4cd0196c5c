import { Controller, Get } from '@nestjs/common';
import { Public } from '../access/decorators.js';
import { Seat } from '../database/seat.js';
import { Problem } from '../http/problem.js';
import { Fleet } from '../nodes/fleet.js';
import { Output } from '../schema/fields.js';
import { Replies } from '../schema/replies.js';

class Health {
  @Output(String, 'Always `ok`: any other state is an error status.')
  status!: string;
}

@Controller()
export class HealthController {
  constructor(
    private readonly fleet: Fleet,
    private readonly seat: Seat,
  ) {}

  @Get('healthz')
  @Public()
  @Replies(200, Health, 'Tell whether the API process answers')
  health(): Health {
    return { status: 'ok' };
  }

  @Get('readyz')
  @Public()
  @Replies(
    200,
    Health,
    'Tell whether the API serves, with its database, its Redis and the node that was started with it',
  )
  readiness(): Health {
    const outage = this.seat.outage ?? this.fleet.outage;
    if (outage) throw outage;
    if (!this.fleet.isComplete) throw new Problem(503, 'The media node is not serving yet.');
    return { status: 'ok' };
  }
}
