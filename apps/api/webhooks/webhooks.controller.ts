import { Body, Controller, Delete, Get, Param, Patch, Post, Query } from '@nestjs/common';
import { Caller, Requires } from '../access/decorators.js';
import type { Principal } from '../access/principal.js';
import { IfMatch } from '../http/versions.js';
import { PageArgs } from '../schema/paging.js';
import { Replies } from '../schema/replies.js';
import { VhostPageArgs } from '../vhosts/vhost.dto.js';
import { CreateWebhookInput, DeliveryPage, UpdateWebhookInput, Webhook, WebhookPage } from './webhook.dto.js';
import { WebhooksService } from './webhooks.service.js';

@Controller('api/v1/webhooks')
export class WebhooksController {
  constructor(private readonly service: WebhooksService) {}

  @Get()
  @Requires('webhook:read')
  @Replies(200, WebhookPage, 'List webhooks')
  list(@Caller() caller: Principal, @Query() args: VhostPageArgs): Promise<WebhookPage> {
    return this.service.list(caller, args);
  }

  @Post()
  @Requires('webhook:write')
  @Replies(201, Webhook, 'Create a webhook')
  create(@Caller() caller: Principal, @Body() input: CreateWebhookInput): Promise<Webhook> {
    return this.service.create(caller, input);
  }

  @Get(':webhook')
  @Requires('webhook:read')
  @Replies(200, Webhook, 'Show a webhook')
  get(@Caller() caller: Principal, @Param('webhook') id: string): Promise<Webhook> {
    return this.service.get(caller, id);
  }

  @Patch(':webhook')
  @Requires('webhook:write')
  @Replies(200, Webhook, 'Change a webhook')
  update(
    @Caller() caller: Principal,
    @Param('webhook') id: string,
    @Body() input: UpdateWebhookInput,
    @IfMatch() version?: number,
  ): Promise<Webhook> {
    return this.service.update(caller, id, input, version);
  }

  @Delete(':webhook')
  @Requires('webhook:write')
  @Replies(204, undefined, 'Delete a webhook and its deliveries')
  delete(@Caller() caller: Principal, @Param('webhook') id: string, @IfMatch() version?: number): Promise<void> {
    return this.service.delete(caller, id, version);
  }

  @Get(':webhook/deliveries')
  @Requires('webhook:read')
  @Replies(200, DeliveryPage, "List a webhook's deliveries, the newest first")
  deliveries(
    @Caller() caller: Principal,
    @Param('webhook') id: string,
    @Query() args: PageArgs,
  ): Promise<DeliveryPage> {
    return this.service.deliveries(caller, id, args);
  }
}
