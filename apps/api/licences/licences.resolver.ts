import { Args, Mutation, Query, Resolver } from '@nestjs/graphql';
import { Caller, Requires } from '../access/decorators.js';
import type { Principal } from '../access/principal.js';
import { VhostPageArgs } from '../vhosts/vhost.dto.js';
import {
  Entitlement,
  EntitlementArgs,
  InstallLicenceInput,
  IssueLicenceKeyInput,
  IssuedLicenceKey,
  Licence,
  LicencePage,
} from './licence.dto.js';
import { LicencesService } from './licences.service.js';

@Resolver()
export class LicencesResolver {
  constructor(private readonly service: LicencesService) {}

  @Mutation(() => IssuedLicenceKey)
  @Requires('licence:write')
  issueLicenceKey(@Caller() caller: Principal, @Args('input') input: IssueLicenceKeyInput): Promise<IssuedLicenceKey> {
    return this.service.issue(caller, input);
  }

  @Query(() => LicencePage)
  @Requires('licence:read')
  licences(@Caller() caller: Principal, @Args() args: VhostPageArgs): Promise<LicencePage> {
    return this.service.list(caller, args);
  }

  @Mutation(() => Licence)
  @Requires('licence:write')
  installLicence(@Caller() caller: Principal, @Args('input') input: InstallLicenceInput): Promise<Licence> {
    return this.service.install(caller, input);
  }

  @Mutation(() => Boolean)
  @Requires('licence:write')
  async removeLicence(@Caller() caller: Principal, @Args('id') id: string): Promise<boolean> {
    await this.service.remove(caller, id);
    return true;
  }

  @Query(() => Entitlement)
  @Requires('licence:read')
  entitlement(@Caller() caller: Principal, @Args() args: EntitlementArgs): Promise<Entitlement> {
    return this.service.entitlement(caller, args);
  }
}
