import { Body, Controller, Delete, Get, Param, Post, Query } from '@nestjs/common';
import { Caller, Requires } from '../access/decorators.js';
import type { Principal } from '../access/principal.js';
import { PageArgs } from '../schema/paging.js';
import { Replies } from '../schema/replies.js';
import { ApiKeyPage, CreateApiKeyInput, CreatedApiKey } from './api-key.dto.js';
import { ApiKeysService } from './api-keys.service.js';

@Controller('api/v1/api-keys')
export class ApiKeysController {
  constructor(private readonly service: ApiKeysService) {}

  @Get()
  @Requires('key:read')
  @Replies(200, ApiKeyPage, 'List API keys')
  list(@Caller() caller: Principal, @Query() args: PageArgs): Promise<ApiKeyPage> {
    return this.service.list(caller, args);
  }

  @Post()
  @Requires('key:write')
  @Replies(201, CreatedApiKey, 'Create an API key')
  create(@Caller() caller: Principal, @Body() input: CreateApiKeyInput): Promise<CreatedApiKey> {
    return this.service.create(caller, input);
  }

  @Delete(':apiKey')
  @Requires('key:write')
  @Replies(204, undefined, 'Revoke an API key')
  delete(@Caller() caller: Principal, @Param('apiKey') id: string): Promise<void> {
    return this.service.delete(caller, id);
  }
}
