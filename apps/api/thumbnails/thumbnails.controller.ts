import { Controller, Get, Param, Query, Req, Res, StreamableFile } from '@nestjs/common';
import { ApiParam } from '@nestjs/swagger';
import type { Request, Response } from 'express';
import { AcceptsDigest, Caller, Requires } from '../access/decorators.js';
import type { Principal } from '../access/principal.js';
import { type ApplicationOwner, Owner } from '../applications/owner.js';
import { RepliesWithFile } from '../schema/replies.js';
import { readThumbnailQuery } from '../wowza/thumbnail-query.js';
import { type Thumbnail, ThumbnailOptions } from './thumbnail.dto.js';
import { ThumbnailsService } from './thumbnails.service.js';

const IMAGE_TYPES = ['image/jpeg', 'image/png'];

@Controller()
export class ThumbnailsController {
  constructor(private readonly service: ThumbnailsService) {}

  @Get('api/v1/vhosts/:vhost/applications/:application/streams/:stream/thumbnail')
  @ApiParam({ name: 'vhost', type: String })
  @ApiParam({ name: 'application', type: String })
  @Requires('stream:read')
  @RepliesWithFile(IMAGE_TYPES, 'Take a picture of a live stream')
  async take(
    @Owner() owner: ApplicationOwner,
    @Param('stream') stream: string,
    @Query() options: ThumbnailOptions,
    @Res({ passthrough: true }) response: Response,
  ): Promise<StreamableFile> {
    return send(await this.service.take(owner, stream, options), response);
  }

  @Get('transcoderthumbnail')
  @Requires('stream:read')
  @AcceptsDigest()
  @RepliesWithFile(IMAGE_TYPES, "Wowza's thumbnail: `?application=A&streamname=S&format=jpeg&size=640x360`")
  async takeForWowza(
    @Caller() caller: Principal,
    @Req() { url }: Request,
    @Res({ passthrough: true }) response: Response,
  ): Promise<StreamableFile> {
    return send(await this.service.takeForWowza(caller, readThumbnailQuery(url)), response);
  }
}

function send({ contentType, base64, takenAt }: Thumbnail, response: Response): StreamableFile {
  response.set('Last-Modified', new Date(takenAt).toUTCString());
  return new StreamableFile(Buffer.from(base64, 'base64'), { type: contentType });
}
