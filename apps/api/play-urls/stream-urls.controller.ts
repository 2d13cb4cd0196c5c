import { Controller, Get, Param, Query } from '@nestjs/common';
import { ApiParam } from '@nestjs/swagger';
import { CallerHost, Requires } from '../access/decorators.js';
import { type ApplicationOwner, Owner } from '../applications/owner.js';
import { Replies } from '../schema/replies.js';
import { StreamUrls, StreamUrlsOptions } from './stream-urls.dto.js';
import { StreamUrlsService } from './stream-urls.service.js';

@Controller('api/v1/vhosts/:vhost/applications/:application/streams/:stream/urls')
@ApiParam({ name: 'vhost', type: String })
@ApiParam({ name: 'application', type: String })
export class StreamUrlsController {
  constructor(private readonly service: StreamUrlsService) {}

  @Get()
  @Requires('stream:read')
  @Replies(200, StreamUrls, 'Show where a stream is published and played, whether or not it is live')
  get(
    @Owner() owner: ApplicationOwner,
    @Param('stream') stream: string,
    @Query() options: StreamUrlsOptions,
    @CallerHost() host: string,
  ): Promise<StreamUrls> {
    return this.service.get(owner, stream, options, host);
  }
}
