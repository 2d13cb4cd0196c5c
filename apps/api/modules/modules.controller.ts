import { Controller, Get, Query } from '@nestjs/common';
import { Caller, Requires } from '../access/decorators.js';
import type { Principal } from '../access/principal.js';
import { PageArgs } from '../schema/paging.js';
import { Replies } from '../schema/replies.js';
import { InstalledModulePage } from './module.dto.js';
import { ModulesService } from './modules.service.js';

@Controller('api/v1/modules')
export class ModulesController {
  constructor(private readonly service: ModulesService) {}

  @Get()
  @Requires('application:read')
  @Replies(200, InstalledModulePage, 'List the modules that an application can have')
  list(@Caller() caller: Principal, @Query() args: PageArgs): InstalledModulePage {
    return this.service.list(caller, args);
  }
}
