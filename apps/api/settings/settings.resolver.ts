import { Args, Mutation, Query, Resolver } from '@nestjs/graphql';
import { Caller, Requires } from '../access/decorators.js';
import type { Principal } from '../access/principal.js';
import { VersionArg } from '../http/versions.js';
import { Settings, UpdateSettingsInput } from './settings.dto.js';
import { SettingsService } from './settings.service.js';

@Resolver()
export class SettingsResolver {
  constructor(private readonly service: SettingsService) {}

  @Query(() => Settings)
  @Requires('settings:read')
  settings(): Promise<Settings> {
    return this.service.get();
  }

  @Mutation(() => Settings)
  @Requires('settings:write')
  updateSettings(
    @Caller() caller: Principal,
    @Args('input') input: UpdateSettingsInput,
    @VersionArg() version?: number,
  ): Promise<Settings> {
    return this.service.update(caller, input, version);
  }
}
