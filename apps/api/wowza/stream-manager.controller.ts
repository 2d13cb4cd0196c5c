import { Controller, Get, HttpCode, Post, Req, Res } from '@nestjs/common';
import type { Request, Response } from 'express';
import { AcceptsDigest, Caller, Requires } from '../access/decorators.js';
import type { Principal } from '../access/principal.js';
import { POLICIES } from '../http/reply-headers.js';
import { RepliesWithText } from '../schema/replies.js';
import { confirmationFor } from './other-sites.js';
import { DONE_PAGE } from './pages.js';
import { parametersOf, ProviderQuery } from './provider-query.js';
import { StreamManagerService } from './stream-manager.service.js';

const HTML = 'text/html; charset=utf-8';
const ACTIONS = "Wowza's `startStream`, `stopStream` and `resetStream`, for `vhostName`, `appName` and `streamName`";

@Controller('streammanager')
export class StreamManagerController {
  constructor(private readonly service: StreamManagerService) {}

  @Get()
  @Requires('relay:read')
  @AcceptsDigest()
  @RepliesWithText(HTML, "Wowza's Stream Manager: the sources, with their states")
  page(@Caller() caller: Principal, @Res({ passthrough: true }) response: Response): Promise<string> {
    response.set('Content-Security-Policy', POLICIES.plainForms);
    return this.service.page(caller);
  }

  @Get('streamAction')
  @Requires('relay:write')
  @AcceptsDigest()
  @RepliesWithText(HTML, ACTIONS)
  async act(
    @Caller() caller: Principal,
    @Req() request: Request,
    @Res({ passthrough: true }) response: Response,
  ): Promise<string> {
    const parameters = parametersOf(request.url, typeof request.body === 'string' ? request.body : '');
    const confirmation = confirmationFor(caller, request, response, parameters);
    if (confirmation !== undefined) return confirmation;
    await this.service.act(caller, new ProviderQuery(parameters));
    if (parameters.has('page')) response.status(303).location('/streammanager');
    return DONE_PAGE;
  }

  @Post('streamAction')
  @HttpCode(200)
  @Requires('relay:write')
  @AcceptsDigest()
  @RepliesWithText(HTML, `${ACTIONS}, as a form`)
  post(
    @Caller() caller: Principal,
    @Req() request: Request,
    @Res({ passthrough: true }) response: Response,
  ): Promise<string> {
    return this.act(caller, request, response);
  }
}
