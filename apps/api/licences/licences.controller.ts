import { Body, Controller, Delete, Get, Param, Post, Query } from '@nestjs/common';
import { Caller, Requires } from '../access/decorators.js';
import type { Principal } from '../access/principal.js';
import { Replies } from '../schema/replies.js';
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

@Controller('api/v1')
export class LicencesController {
  constructor(private readonly service: LicencesService) {}

  @Post('licence-keys')
  @Requires('licence:write')
  @Replies(201, IssuedLicenceKey, 'Issue a signed licence key')
  issue(@Caller() caller: Principal, @Body() input: IssueLicenceKeyInput): Promise<IssuedLicenceKey> {
    return this.service.issue(caller, input);
  }

  @Get('licences')
  @Requires('licence:read')
  @Replies(200, LicencePage, 'List installed licences')
  list(@Caller() caller: Principal, @Query() args: VhostPageArgs): Promise<LicencePage> {
    return this.service.list(caller, args);
  }

  @Post('licences')
  @Requires('licence:write')
  @Replies(201, Licence, 'Give a key to a vhost or to the server')
  install(@Caller() caller: Principal, @Body() input: InstallLicenceInput): Promise<Licence> {
    return this.service.install(caller, input);
  }

  @Delete('licences/:licence')
  @Requires('licence:write')
  @Replies(204, undefined, 'Remove a licence')
  remove(@Caller() caller: Principal, @Param('licence') id: string): Promise<void> {
    return this.service.remove(caller, id);
  }

  @Get('entitlement')
  @Requires('licence:read')
  @Replies(200, Entitlement, 'Show what the licences of a vhost or the server add up to')
  entitlement(@Caller() caller: Principal, @Query() args: EntitlementArgs): Promise<Entitlement> {
    return this.service.entitlement(caller, args);
  }
}
