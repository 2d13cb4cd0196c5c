import { Controller, Get, Query } from '@nestjs/common';
import { Caller, Requires } from '../access/decorators.js';
import type { Principal } from '../access/principal.js';
import { Replies } from '../schema/replies.js';
import { VhostPageArgs } from '../vhosts/vhost.dto.js';
import { AuditEntryPage } from './audit.dto.js';
import { AuditService } from './audit.service.js';

@Controller('api/v1/audit')
export class AuditController {
  constructor(private readonly service: AuditService) {}

  @Get()
  @Requires('audit:read')
  @Replies(200, AuditEntryPage, 'List who changed what, the newest first')
  list(@Caller() caller: Principal, @Query() args: VhostPageArgs): Promise<AuditEntryPage> {
    return this.service.list(caller, args);
  }
}
