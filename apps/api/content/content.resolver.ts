import { Args, Mutation, Query, Resolver } from '@nestjs/graphql';
import { Caller, CallerHost, Requires } from '../access/decorators.js';
import type { Principal } from '../access/principal.js';
import { VersionArg } from '../http/versions.js';
import { ApplicationContentArgs, ContentItem, ContentPage, SaveAdaptiveSetInput } from './content.dto.js';
import { ContentService } from './content.service.js';

/** Uploads are REST's alone: GraphQL has no way to stream a file. */
@Resolver()
export class ContentResolver {
  constructor(private readonly service: ContentService) {}

  @Query(() => ContentPage)
  @Requires('content:read')
  content(
    @Caller() caller: Principal,
    @CallerHost() callerHost: string,
    @Args() args: ApplicationContentArgs,
  ): Promise<ContentPage> {
    return this.service.list({ caller, callerHost, vhost: args.vhost, application: args.application }, args);
  }

  @Query(() => ContentPage)
  @Requires('content:read')
  adaptiveSets(
    @Caller() caller: Principal,
    @CallerHost() callerHost: string,
    @Args() args: ApplicationContentArgs,
  ): Promise<ContentPage> {
    return this.service.list({ caller, callerHost, vhost: args.vhost, application: args.application }, args, 'sets');
  }

  @Query(() => ContentItem)
  @Requires('content:read')
  contentItem(
    @Caller() caller: Principal,
    @CallerHost() callerHost: string,
    @Args('vhost') vhost: string,
    @Args('application') application: string,
    @Args('path') path: string,
  ): Promise<ContentItem> {
    return this.service.get({ caller, callerHost, vhost, application }, path);
  }

  @Mutation(() => ContentItem)
  @Requires('content:write')
  saveAdaptiveSet(
    @Caller() caller: Principal,
    @CallerHost() callerHost: string,
    @Args('vhost') vhost: string,
    @Args('application') application: string,
    @Args('path') path: string,
    @Args('input') input: SaveAdaptiveSetInput,
    @VersionArg() version?: number,
  ): Promise<ContentItem> {
    return this.service.saveSet({ caller, callerHost, vhost, application }, path, input, { version });
  }

  @Mutation(() => Boolean)
  @Requires('content:write')
  async deleteContent(
    @Caller() caller: Principal,
    @CallerHost() callerHost: string,
    @Args('vhost') vhost: string,
    @Args('application') application: string,
    @Args('path') path: string,
    @VersionArg() version?: number,
  ): Promise<boolean> {
    await this.service.delete({ caller, callerHost, vhost, application }, path, version);
    return true;
  }
}
