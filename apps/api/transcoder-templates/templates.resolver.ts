import { Args, Mutation, Query, Resolver } from '@nestjs/graphql';
import { Caller, Requires } from '../access/decorators.js';
import type { Principal } from '../access/principal.js';
import { VersionArg } from '../http/versions.js';
import {
  CreateTranscoderTemplateInput,
  TemplatePageArgs,
  TranscoderTemplate,
  TranscoderTemplatePage,
  UpdateTranscoderTemplateInput,
} from './template.dto.js';
import { TemplatesService } from './templates.service.js';

@Resolver()
export class TemplatesResolver {
  constructor(private readonly service: TemplatesService) {}

  @Query(() => TranscoderTemplatePage)
  @Requires('application:read')
  transcoderTemplates(@Caller() caller: Principal, @Args() args: TemplatePageArgs): Promise<TranscoderTemplatePage> {
    return this.service.list(caller, args.vhost, args);
  }

  @Mutation(() => TranscoderTemplate)
  @Requires('application:write')
  createTranscoderTemplate(
    @Caller() caller: Principal,
    @Args('vhost') vhost: string,
    @Args('input') input: CreateTranscoderTemplateInput,
  ): Promise<TranscoderTemplate> {
    return this.service.create(caller, vhost, input);
  }

  @Query(() => TranscoderTemplate)
  @Requires('application:read')
  transcoderTemplate(
    @Caller() caller: Principal,
    @Args('vhost') vhost: string,
    @Args('name') name: string,
  ): Promise<TranscoderTemplate> {
    return this.service.get(caller, vhost, name);
  }

  @Mutation(() => TranscoderTemplate)
  @Requires('application:write')
  updateTranscoderTemplate(
    @Caller() caller: Principal,
    @Args('vhost') vhost: string,
    @Args('name') name: string,
    @Args('input') input: UpdateTranscoderTemplateInput,
    @VersionArg() version?: number,
  ): Promise<TranscoderTemplate> {
    return this.service.update(caller, vhost, name, input, version);
  }

  @Mutation(() => Boolean)
  @Requires('application:write')
  async deleteTranscoderTemplate(
    @Caller() caller: Principal,
    @Args('vhost') vhost: string,
    @Args('name') name: string,
    @VersionArg() version?: number,
  ): Promise<boolean> {
    await this.service.delete(caller, vhost, name, version);
    return true;
  }
}
