import { Args, Mutation, Query, Resolver } from '@nestjs/graphql';
import { Caller, Requires } from '../access/decorators.js';
import type { Principal } from '../access/principal.js';
import { PageArgs } from '../schema/paging.js';
import { ApiKeyPage, CreateApiKeyInput, CreatedApiKey } from './api-key.dto.js';
import { ApiKeysService } from './api-keys.service.js';

@Resolver()
export class ApiKeysResolver {
  constructor(private readonly service: ApiKeysService) {}

  @Query(() => ApiKeyPage)
  @Requires('key:read')
  apiKeys(@Caller() caller: Principal, @Args() args: PageArgs): Promise<ApiKeyPage> {
    return this.service.list(caller, args);
  }

  @Mutation(() => CreatedApiKey)
  @Requires('key:write')
  createApiKey(@Caller() caller: Principal, @Args('input') input: CreateApiKeyInput): Promise<CreatedApiKey> {
    return this.service.create(caller, input);
  }

  @Mutation(() => Boolean)
  @Requires('key:write')
  async deleteApiKey(@Caller() caller: Principal, @Args('id') id: string): Promise<boolean> {
    await this.service.delete(caller, id);
    return true;
  }
}
