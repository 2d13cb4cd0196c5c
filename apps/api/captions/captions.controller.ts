import { Body, Controller, Param, Post } from '@nestjs/common';
import { ApiParam } from '@nestjs/swagger';
import { Requires } from '../access/decorators.js';
import { type ApplicationOwner, Owner } from '../applications/owner.js';
import { Replies } from '../schema/replies.js';
import { PostCaptionInput } from './caption.dto.js';
import { CaptionsService } from './captions.service.js';

@Controller('api/v1/vhosts/:vhost/applications/:application/streams/:stream/captions')
@ApiParam({ name: 'vhost', type: String })
@ApiParam({ name: 'application', type: String })
export class CaptionsController {
  constructor(private readonly service: CaptionsService) {}

  @Post()
  @Requires('stream:write')
  @Replies(204, undefined, 'Show a caption in a live stream, from now')
  post(
    @Owner() owner: ApplicationOwner,
    @Param('stream') stream: string,
    @Body() input: PostCaptionInput,
  ): Promise<void> {
    return this.service.post(owner, stream, input);
  }
}
