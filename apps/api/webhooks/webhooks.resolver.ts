import { Args, Mutation, Query, Resolver } from '@nestjs/graphql';
import { Caller, Requires } from '../access/decorators.js';
import type { Principal } from '../access/principal.js';
import { VersionArg } from '../http/versions.js';
import { VhostPageArgs } from '../vhosts/vhost.dto.js';
import {
  CreateWebhookInput,
  DeliveryPage,
  DeliveryPageArgs,
  UpdateWebhookInput,
  Webhook,
  WebhookPage,
} from './webhook.dto.js';
import { WebhooksService } from './webhooks.service.js';

@Resolver()
export class WebhooksResolver {
  constructor(private readonly service: WebhooksService) {}

  @Query(() => WebhookPage)
  @Requires('webhook:read')
  webhooks(@Caller() caller: Principal, @Args() args: VhostPageArgs): Promise<WebhookPage> {
    return this.service.list(caller, args);
  }

  @Mutation(() => Webhook)
  @Requires('webhook:write')
  createWebhook(@Caller() caller: Principal, @Args('input') input: CreateWebhookInput): Promise<Webhook> {
    return this.service.create(caller, input);
  }

  @Query(() => Webhook)
  @Requires('webhook:read')
  webhook(@Caller() caller: Principal, @Args('id') id: string): Promise<Webhook> {
    return this.service.get(caller, id);
  }

  @Mutation(() => Webhook)
  @Requires('webhook:write')
  updateWebhook(
    @Caller() caller: Principal,
    @Args('id') id: string,
    @Args('input') input: UpdateWebhookInput,
    @VersionArg() version?: number,
  ): Promise<Webhook> {
    return this.service.update(caller, id, input, version);
  }

  @Mutation(() => Boolean)
  @Requires('webhook:write')
  async deleteWebhook(
    @Caller() caller: Principal,
    @Args('id') id: string,
    @VersionArg() version?: number,
  ): Promise<boolean> {
    await this.service.delete(caller, id, version);
    return true;
  }

  @Query(() => DeliveryPage)
  @Requires('webhook:read')
  webhookDeliveries(@Caller() caller: Principal, @Args() args: DeliveryPageArgs): Promise<DeliveryPage> {
    return this.service.deliveries(caller, args.id, args);
  }
}
