import { Args, Query, Resolver } from '@nestjs/graphql';
import { Caller, Requires } from '../access/decorators.js';
import type { Principal } from '../access/principal.js';
import { PageArgs } from '../schema/paging.js';
import { InstalledModulePage } from './module.dto.js';
import { ModulesService } from './modules.service.js';

@Resolver()
export class ModulesResolver {
  constructor(private readonly service: ModulesService) {}

  @Query(() => InstalledModulePage)
  @Requires('application:read')
  modules(@Caller() caller: Principal, @Args() args: PageArgs): InstalledModulePage {
    return this.service.list(caller, args);
  }
}
