import { Args, Query, Resolver } from '@nestjs/graphql';
import { Caller, Requires } from '../access/decorators.js';
import type { Principal } from '../access/principal.js';
import { VhostPageArgs } from '../vhosts/vhost.dto.js';
import { AuditEntryPage } from './audit.dto.js';
import { AuditService } from './audit.service.js';

@Resolver()
export class AuditResolver {
  constructor(private readonly service: AuditService) {}

  @Query(() => AuditEntryPage)
  @Requires('audit:read')
  audit(@Caller() caller: Principal, @Args() args: VhostPageArgs): Promise<AuditEntryPage> {
    return this.service.list(caller, args);
  }
}
