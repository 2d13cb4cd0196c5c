import { Body, Controller, Delete, Get, Param, Patch, Post, Query } from '@nestjs/common';
import { Caller, Requires } from '../access/decorators.js';
import type { Principal } from '../access/principal.js';
import { IfMatch } from '../http/versions.js';
import { PageArgs } from '../schema/paging.js';
import { Replies } from '../schema/replies.js';
import { RotateKeyInput } from '../stream-keys/rotation.js';
import { Application, ApplicationPage, CreateApplicationInput, UpdateApplicationInput } from './application.dto.js';
import { ApplicationsService } from './applications.service.js';

@Controller('api/v1/vhosts/:vhost/applications')
export class ApplicationsController {
  constructor(private readonly service: ApplicationsService) {}

  @Get()
  @Requires('application:read')
  @Replies(200, ApplicationPage, "List a vhost's applications")
  list(@Caller() caller: Principal, @Param('vhost') vhost: string, @Query() args: PageArgs): Promise<ApplicationPage> {
    return this.service.list(caller, vhost, args);
  }

  @Post()
  @Requires('application:write')
  @Replies(201, Application, 'Create an application')
  create(
    @Caller() caller: Principal,
    @Param('vhost') vhost: string,
    @Body() input: CreateApplicationInput,
  ): Promise<Application> {
    return this.service.create(caller, vhost, input);
  }

  @Get(':application')
  @Requires('application:read')
  @Replies(200, Application, 'Show an application')
  get(
    @Caller() caller: Principal,
    @Param('vhost') vhost: string,
    @Param('application') name: string,
  ): Promise<Application> {
    return this.service.get(caller, vhost, name);
  }

  @Patch(':application')
  @Requires('application:write')
  @Replies(200, Application, 'Change, start or stop an application')
  update(
    @Caller() caller: Principal,
    @Param('vhost') vhost: string,
    @Param('application') name: string,
    @Body() input: UpdateApplicationInput,
    @IfMatch() version?: number,
  ): Promise<Application> {
    return this.service.update(caller, vhost, name, input, version);
  }

  @Delete(':application')
  @Requires('application:write')
  @Replies(204, undefined, 'Delete an application and end its streams')
  delete(
    @Caller() caller: Principal,
    @Param('vhost') vhost: string,
    @Param('application') name: string,
    @IfMatch() version?: number,
  ): Promise<void> {
    return this.service.delete(caller, vhost, name, version);
  }

  @Post(':application/rotate-publish-key')
  @Requires('application:write')
  @Replies(200, Application, 'Give an application a new publish key')
  rotatePublishKey(
    @Caller() caller: Principal,
    @Param('vhost') vhost: string,
    @Param('application') name: string,
    @Body() input: RotateKeyInput,
  ): Promise<Application> {
    return this.service.rotatePublishKey(caller, vhost, name, input);
  }
}
