import { Args, Mutation, Resolver } from '@nestjs/graphql';
import { Caller, CallerHost, Requires } from '../access/decorators.js';
import type { Principal } from '../access/principal.js';
import { SignedUrls, SignUrlsInput } from './signed-url.dto.js';
import { SignedUrlsService } from './signed-urls.service.js';

@Resolver()
export class SignedUrlsResolver {
  constructor(private readonly service: SignedUrlsService) {}

  @Mutation(() => SignedUrls)
  @Requires('token:write')
  signUrls(
    @Caller() caller: Principal,
    @Args('vhost') vhost: string,
    @Args('application') application: string,
    @Args('input') input: SignUrlsInput,
    @CallerHost() host: string,
  ): Promise<SignedUrls> {
    return this.service.sign({ caller, vhost, application }, input, host);
  }
}
