import { Body, Controller, Post } from '@nestjs/common';
import { ApiParam } from '@nestjs/swagger';
import { CallerHost, Requires } from '../access/decorators.js';
import { type ApplicationOwner, Owner } from '../applications/owner.js';
import { Replies } from '../schema/replies.js';
import { SignedUrls, SignUrlsInput } from './signed-url.dto.js';
import { SignedUrlsService } from './signed-urls.service.js';

@Controller('api/v1/vhosts/:vhost/applications/:application/signed-urls')
@ApiParam({ name: 'vhost', type: String })
@ApiParam({ name: 'application', type: String })
export class SignedUrlsController {
  constructor(private readonly service: SignedUrlsService) {}

  @Post()
  @Requires('token:write')
  @Replies(200, SignedUrls, 'Make URLs with a SecureToken')
  sign(
    @Owner() owner: ApplicationOwner,
    @Body() input: SignUrlsInput,
    @CallerHost() host: string,
  ): Promise<SignedUrls> {
    return this.service.sign(owner, input, host);
  }
}
