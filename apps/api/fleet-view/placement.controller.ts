import { Controller, Get } from '@nestjs/common';
import { ApiParam } from '@nestjs/swagger';
import { Requires } from '../access/decorators.js';
import { Owner, type Whose } from '../applications/owner.js';
import { Replies } from '../schema/replies.js';
import { Placement } from './placement.dto.js';
import { PlacementService } from './placement.service.js';

@Controller('api/v1/vhosts/:vhost/applications/:application/placement')
@ApiParam({ name: 'vhost', type: String })
@ApiParam({ name: 'application', type: String })
export class PlacementController {
  constructor(private readonly placements: PlacementService) {}

  @Get()
  @Requires('application:read')
  @Replies(200, Placement, 'Choose the node for a new client')
  place(@Owner() whose: Whose): Promise<Placement> {
    return this.placements.place(whose);
  }
}
