import { Controller, Get } from '@nestjs/common';
import { Public } from '../access/decorators.js';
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
  constructor(private readonly fleet: Fleet) {}

  @Get('healthz')
  @Public()
  @Replies(200, Health, 'Tell whether the API process answers')
  health(): Health {
    return { status: 'ok' };
  }

  @Get('readyz')
  @Public()
  @Replies(200, Health, 'Tell whether the API, and the node that was started with it, serve')
  readiness(): Health {
    if (!this.fleet.isComplete) throw new Problem(503, 'The media node is not serving yet.');
    return { status: 'ok' };
  }
}
