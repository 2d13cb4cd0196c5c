import {
  Body,
  Controller,
  createParamDecorator,
  Delete,
  type ExecutionContext,
  Get,
  Put,
  Query,
  Req,
  Res,
  type StreamableFile,
} from '@nestjs/common';
import { ApiBody, ApiConsumes, ApiParam } from '@nestjs/swagger';
import type { Request, Response } from 'express';
import { Requires } from '../access/decorators.js';
import { Owner, type Whose } from '../applications/owner.js';
import { streamedBody } from '../http/body-deadline.js';
import { IfMatch, MustBeNew } from '../http/versions.js';
import { Replies, RepliesWithFile } from '../schema/replies.js';
import { ContentItem, ContentPage, ContentPageArgs, SaveAdaptiveSetInput } from './content.dto.js';
import { ContentService } from './content.service.js';

const PATH = ApiParam({ name: 'path', type: String, description: 'May have folders in it.' });

/** Express gives a wildcard's value in parts. */
const FilePath = createParamDecorator((_: unknown, context: ExecutionContext) =>
  context.switchToHttp().getRequest<Request<{ path: string[] }>>().params.path.join('/'),
);

@Controller('api/v1/vhosts/:vhost/applications/:application')
@ApiParam({ name: 'vhost', type: String })
@ApiParam({ name: 'application', type: String })
export class ContentController {
  constructor(private readonly service: ContentService) {}

  @Get('content')
  @Requires('content:read')
  @Replies(200, ContentPage, "List the files in an application's folder")
  list(@Owner() whose: Whose, @Query() args: ContentPageArgs): Promise<ContentPage> {
    return this.service.list(whose, args);
  }

  @Get('content/*path')
  @PATH
  @Requires('content:read')
  @Replies(200, ContentItem, "Show a file's details")
  get(@Owner() whose: Whose, @FilePath() path: string): Promise<ContentItem> {
    return this.service.get(whose, path);
  }

  @Get('files/*path')
  @PATH
  @Requires('content:read')
  @RepliesWithFile('application/octet-stream', 'Download a file, or a range of it')
  async download(
    @Owner() whose: Whose,
    @FilePath() path: string,
    @Req() request: Request,
    @Res({ passthrough: true }) response: Response,
  ): Promise<StreamableFile> {
    return (await this.service.openFile(whose, path)).file.send(request, response);
  }

  @Put('content/*path')
  @PATH
  @Requires('content:write')
  @ApiConsumes('application/octet-stream')
  @ApiBody({ schema: { type: 'string', format: 'binary' } })
  @Replies(200, ContentItem, 'Upload or replace a file. The body is the file itself')
  upload(
    @Owner() whose: Whose,
    @FilePath() path: string,
    @Req() request: Request,
    @MustBeNew() mustBeNew: boolean,
    @IfMatch() version?: number,
  ): Promise<ContentItem> {
    return this.service.upload(whose, path, streamedBody(request), {
      version,
      mustBeNew,
    });
  }

  @Delete('content/*path')
  @PATH
  @Requires('content:write')
  @Replies(204, undefined, 'Delete a file or an adaptive set')
  delete(@Owner() whose: Whose, @FilePath() path: string, @IfMatch() version?: number): Promise<void> {
    return this.service.delete(whose, path, version);
  }

  @Get('adaptive-sets')
  @Requires('content:read')
  @Replies(200, ContentPage, 'List the adaptive sets among the files')
  listSets(@Owner() whose: Whose, @Query() args: ContentPageArgs): Promise<ContentPage> {
    return this.service.list(whose, args, 'sets');
  }

  @Put('adaptive-sets/*path')
  @PATH
  @Requires('content:write')
  @Replies(200, ContentItem, "Write or replace an adaptive set's SMIL file")
  saveSet(
    @Owner() whose: Whose,
    @FilePath() path: string,
    @Body() input: SaveAdaptiveSetInput,
    @MustBeNew() mustBeNew: boolean,
    @IfMatch() version?: number,
  ): Promise<ContentItem> {
    return this.service.saveSet(whose, path, input, { version, mustBeNew });
  }
}
