import { Args, Query, Resolver } from '@nestjs/graphql';
import { Caller, Requires } from '../access/decorators.js';
import type { Principal } from '../access/principal.js';
import { ScopePageArgs } from '../live/live.dto.js';
import { AbilitiesService } from './abilities.service.js';
import { TranscodePage, Transcoder, TranscoderArgs } from './transcode.dto.js';
import { TranscodesService } from './transcodes.service.js';

@Resolver()
export class TranscodesResolver {
  constructor(
    private readonly service: TranscodesService,
    private readonly abilities: AbilitiesService,
  ) {}

  @Query(() => Transcoder)
  @Requires('application:read')
  transcoder(@Caller() caller: Principal, @Args() args: TranscoderArgs): Promise<Transcoder> {
    return this.abilities.show(caller, args);
  }

  @Query(() => TranscodePage)
  @Requires('stream:read')
  transcodes(@Caller() caller: Principal, @Args() args: ScopePageArgs): Promise<TranscodePage> {
    return this.service.list(caller, args);
  }
}
