import { Args, Mutation, Resolver } from '@nestjs/graphql';
import { Caller, Requires } from '../access/decorators.js';
import type { Principal } from '../access/principal.js';
import { PostCaptionInput } from './caption.dto.js';
import { CaptionsService } from './captions.service.js';

@Resolver()
export class CaptionsResolver {
  constructor(private readonly service: CaptionsService) {}

  @Mutation(() => Boolean)
  @Requires('stream:write')
  async postCaption(
    @Caller() caller: Principal,
    @Args('vhost') vhost: string,
    @Args('application') application: string,
    @Args('stream') stream: string,
    @Args('input') input: PostCaptionInput,
  ): Promise<boolean> {
    await this.service.post({ caller, vhost, application }, stream, input);
    return true;
  }
}
