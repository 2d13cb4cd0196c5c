import { Body, Controller, Delete, Get, Param, Patch, Post, Query } from '@nestjs/common';
import { Caller, Requires } from '../access/decorators.js';
import type { Principal } from '../access/principal.js';
import { IfMatch } from '../http/versions.js';
import { PageArgs } from '../schema/paging.js';
import { Replies } from '../schema/replies.js';
import {
  CreateTranscoderTemplateInput,
  TranscoderTemplate,
  TranscoderTemplatePage,
  UpdateTranscoderTemplateInput,
} from './template.dto.js';
import { TemplatesService } from './templates.service.js';

@Controller('api/v1/vhosts/:vhost/transcoder-templates')
export class TranscoderTemplatesController {
  constructor(private readonly service: TemplatesService) {}

  @Get()
  @Requires('application:read')
  @Replies(200, TranscoderTemplatePage, "List the built-in transcoder templates and a vhost's own")
  list(
    @Caller() caller: Principal,
    @Param('vhost') vhost: string,
    @Query() args: PageArgs,
  ): Promise<TranscoderTemplatePage> {
    return this.service.list(caller, vhost, args);
  }

  @Post()
  @Requires('application:write')
  @Replies(201, TranscoderTemplate, 'Create a transcoder template')
  create(
    @Caller() caller: Principal,
    @Param('vhost') vhost: string,
    @Body() input: CreateTranscoderTemplateInput,
  ): Promise<TranscoderTemplate> {
    return this.service.create(caller, vhost, input);
  }

  @Get(':transcoderTemplate')
  @Requires('application:read')
  @Replies(200, TranscoderTemplate, 'Show a transcoder template')
  get(
    @Caller() caller: Principal,
    @Param('vhost') vhost: string,
    @Param('transcoderTemplate') name: string,
  ): Promise<TranscoderTemplate> {
    return this.service.get(caller, vhost, name);
  }

  @Patch(':transcoderTemplate')
  @Requires('application:write')
  @Replies(200, TranscoderTemplate, 'Change a transcoder template, for running streams too')
  update(
    @Caller() caller: Principal,
    @Param('vhost') vhost: string,
    @Param('transcoderTemplate') name: string,
    @Body() input: UpdateTranscoderTemplateInput,
    @IfMatch() version?: number,
  ): Promise<TranscoderTemplate> {
    return this.service.update(caller, vhost, name, input, version);
  }

  @Delete(':transcoderTemplate')
  @Requires('application:write')
  @Replies(204, undefined, 'Delete a transcoder template that no application has')
  delete(
    @Caller() caller: Principal,
    @Param('vhost') vhost: string,
    @Param('transcoderTemplate') name: string,
    @IfMatch() version?: number,
  ): Promise<void> {
    return this.service.delete(caller, vhost, name, version);
  }
}
