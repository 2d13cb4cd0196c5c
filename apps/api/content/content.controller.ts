import { Body, Controller, Delete, Get, Param, Put, Query, Req, Res, type StreamableFile } from '@nestjs/common';
import { ApiBody, ApiConsumes, ApiParam } from '@nestjs/swagger';
import type { Request, Response } from 'express';
import { Caller, CallerHost, Requires } from '../access/decorators.js';
import type { Principal } from '../access/principal.js';
import { streamedBody } from '../http/body-deadline.js';
import { IfMatch, MustBeNew } from '../http/versions.js';
import { Replies, RepliesWithFile } from '../schema/replies.js';
import { ContentItem, ContentPage, ContentPageArgs, SaveAdaptiveSetInput } from './content.dto.js';
import { ContentService } from './content.service.js';

const PATH = ApiParam({ name: 'path', type: String, description: 'May have folders in it.' });

interface Names {
  readonly vhost: string;
  readonly application: string;
  readonly path: string[];
}

@Controller('api/v1/vhosts/:vhost/applications/:application')
@ApiParam({ name: 'vhost', type: String })
@ApiParam({ name: 'application', type: String })
export class ContentController {
  constructor(private readonly service: ContentService) {}

  @Get('content')
  @Requires('content:read')
  @Replies(200, ContentPage, "List the files in an application's folder")
  list(
    @Caller() caller: Principal,
    @CallerHost() callerHost: string,
    @Param() names: Names,
    @Query() args: ContentPageArgs,
  ): Promise<ContentPage> {
    return this.service.list({ caller, callerHost, ...names }, args);
  }

  @Get('content/*path')
  @PATH
  @Requires('content:read')
  @Replies(200, ContentItem, "Show a file's details")
  get(@Caller() caller: Principal, @CallerHost() callerHost: string, @Param() names: Names): Promise<ContentItem> {
    return this.service.get({ caller, callerHost, ...names }, names.path.join('/'));
  }

  @Get('files/*path')
  @PATH
  @Requires('content:read')
  @RepliesWithFile('application/octet-stream', 'Download a file, or a range of it')
  async download(
    @Caller() caller: Principal,
    @Param() names: Names,
    @Req() request: Request,
    @Res({ passthrough: true }) response: Response,
  ): Promise<StreamableFile> {
    return (await this.service.openFile({ caller, ...names }, names.path.join('/'))).file.send(request, response);
  }

  @Put('content/*path')
  @PATH
  @Requires('content:write')
  @ApiConsumes('application/octet-stream')
  @ApiBody({ schema: { type: 'string', format: 'binary' } })
  @Replies(200, ContentItem, 'Upload or replace a file. The body is the file itself')
  upload(
    @Caller() caller: Principal,
    @CallerHost() callerHost: string,
    @Param() names: Names,
    @Req() request: Request,
    @MustBeNew() mustBeNew: boolean,
    @IfMatch() version?: number,
  ): Promise<ContentItem> {
    return this.service.upload({ caller, callerHost, ...names }, names.path.join('/'), streamedBody(request), {
      version,
      mustBeNew,
    });
  }

  @Delete('content/*path')
  @PATH
  @Requires('content:write')
  @Replies(204, undefined, 'Delete a file or an adaptive set')
  delete(
    @Caller() caller: Principal,
    @CallerHost() callerHost: string,
    @Param() names: Names,
    @IfMatch() version?: number,
  ): Promise<void> {
    return this.service.delete({ caller, callerHost, ...names }, names.path.join('/'), version);
  }

  @Get('adaptive-sets')
  @Requires('content:read')
  @Replies(200, ContentPage, 'List the adaptive sets among the files')
  listSets(
    @Caller() caller: Principal,
    @CallerHost() callerHost: string,
    @Param() names: Names,
    @Query() args: ContentPageArgs,
  ): Promise<ContentPage> {
    return this.service.list({ caller, callerHost, ...names }, args, 'sets');
  }

  @Put('adaptive-sets/*path')
  @PATH
  @Requires('content:write')
  @Replies(200, ContentItem, "Write or replace an adaptive set's SMIL file")
  saveSet(
    @Caller() caller: Principal,
    @CallerHost() callerHost: string,
    @Param() names: Names,
    @Body() input: SaveAdaptiveSetInput,
    @MustBeNew() mustBeNew: boolean,
    @IfMatch() version?: number,
  ): Promise<ContentItem> {
    return this.service.saveSet({ caller, callerHost, ...names }, names.path.join('/'), input, { version, mustBeNew });
  }
}
