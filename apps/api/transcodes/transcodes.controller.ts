import { Controller, Get, Query } from '@nestjs/common';
import { Caller, Requires } from '../access/decorators.js';
import type { Principal } from '../access/principal.js';
import { ScopePageArgs } from '../live/live.dto.js';
import { Replies } from '../schema/replies.js';
import { AbilitiesService } from './abilities.service.js';
import { TranscodePage, Transcoder, TranscoderArgs } from './transcode.dto.js';
import { TranscodesService } from './transcodes.service.js';

@Controller('api/v1')
export class TranscodesController {
  constructor(
    private readonly service: TranscodesService,
    private readonly abilities: AbilitiesService,
  ) {}

  @Get('transcoder')
  @Requires('application:read')
  @Replies(200, Transcoder, 'Show whether the nodes have ffmpeg, and which encoders work')
  transcoder(@Caller() caller: Principal, @Query() args: TranscoderArgs): Promise<Transcoder> {
    return this.abilities.show(caller, args);
  }

  @Get('transcodes')
  @Requires('stream:read')
  @Replies(200, TranscodePage, 'List the live streams that are being transcoded, or should be')
  list(@Caller() caller: Principal, @Query() args: ScopePageArgs): Promise<TranscodePage> {
    return this.service.list(caller, args);
  }
}
