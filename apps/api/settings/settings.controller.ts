import { Body, Controller, Get, Patch } from '@nestjs/common';
import { Caller, Requires } from '../access/decorators.js';
import type { Principal } from '../access/principal.js';
import { IfMatch } from '../http/versions.js';
import { Replies } from '../schema/replies.js';
import { Settings, UpdateSettingsInput } from './settings.dto.js';
import { SettingsService } from './settings.service.js';

@Controller('api/v1/settings')
export class SettingsController {
  constructor(private readonly service: SettingsService) {}

  @Get()
  @Requires('settings:read')
  @Replies(200, Settings, "Show the server's settings")
  get(): Promise<Settings> {
    return this.service.get();
  }

  @Patch()
  @Requires('settings:write')
  @Replies(200, Settings, "Change the server's settings")
  update(
    @Caller() caller: Principal,
    @Body() input: UpdateSettingsInput,
    @IfMatch() version?: number,
  ): Promise<Settings> {
    return this.service.update(caller, input, version);
  }
}
