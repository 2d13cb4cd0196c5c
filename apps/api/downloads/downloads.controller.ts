import { Body, Controller, Get, Param, Post, Req, Res, type StreamableFile } from '@nestjs/common';
import { ApiParam } from '@nestjs/swagger';
import type { Request, Response } from 'express';
import { Caller, Public, RemoteAddress, Requires } from '../access/decorators.js';
import type { Principal } from '../access/principal.js';
import { type ApplicationOwner, Owner } from '../applications/owner.js';
import { Replies, RepliesWithFile } from '../schema/replies.js';
import { CreateContentDownloadInput, DownloadLink } from './download.dto.js';
import { DOWNLOADS_PATH, DownloadsService } from './downloads.service.js';

@Controller()
export class DownloadsController {
  constructor(private readonly service: DownloadsService) {}

  @Post('api/v1/recordings/:recording/download-links')
  @Requires('recording:read')
  @Replies(200, DownloadLink, 'Make a link by which a browser downloads a recording')
  linkRecording(@Caller() caller: Principal, @Param('recording') id: string): Promise<DownloadLink> {
    return this.service.linkRecording(caller, id);
  }

  @Post('api/v1/vhosts/:vhost/applications/:application/download-links')
  @ApiParam({ name: 'vhost', type: String })
  @ApiParam({ name: 'application', type: String })
  @Requires('content:read')
  @Replies(200, DownloadLink, 'Make a link by which a browser downloads a file')
  linkContent(@Owner() owner: ApplicationOwner, @Body() { path }: CreateContentDownloadInput): Promise<DownloadLink> {
    return this.service.linkContent(owner, path);
  }

  @Get(`${DOWNLOADS_PATH}/:ticket`)
  @Public()
  @RepliesWithFile('application/octet-stream', 'Follow a download link. The ticket stands in for a token')
  async download(
    @Param('ticket') ticket: string,
    @RemoteAddress() remoteAddress: string,
    @Req() request: Request,
    @Res({ passthrough: true }) response: Response,
  ): Promise<StreamableFile> {
    return (await this.service.open(ticket, remoteAddress)).send(request, response);
  }
}
