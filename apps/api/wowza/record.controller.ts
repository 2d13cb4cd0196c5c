import { Controller, Get, Req, Res } from '@nestjs/common';
import type { Request, Response } from 'express';
import { AcceptsDigest, Caller, Requires } from '../access/decorators.js';
import type { Principal } from '../access/principal.js';
import { POLICIES } from '../http/reply-headers.js';
import { RepliesWithText } from '../schema/replies.js';
import { confirmationFor } from './other-sites.js';
import { DONE_PAGE } from './pages.js';
import { parametersOf } from './provider-query.js';
import { RecordQuery } from './record-query.js';
import { RecordService } from './record.service.js';

@Controller()
export class RecordController {
  constructor(private readonly service: RecordService) {}

  @Get('livestreamrecord')
  @Requires('recording:read')
  @AcceptsDigest()
  @RepliesWithText(
    'text/html; charset=utf-8',
    "Wowza's recording page. With `action`, which needs recording:write, it starts, splits or stops a recorder",
  )
  async record(
    @Caller() caller: Principal,
    @Req() request: Request,
    @Res({ passthrough: true }) response: Response,
  ): Promise<string> {
    const parameters = parametersOf(request.url);
    const query = new RecordQuery(parameters);
    response.set('Content-Security-Policy', POLICIES.plainForms);
    if (query.action === undefined) return this.service.page(caller, query);
    const confirmation = confirmationFor(caller, request, response, parameters);
    if (confirmation !== undefined) return confirmation;
    await this.service.act(caller, query);
    if (parameters.has('page')) response.status(303).location('/livestreamrecord');
    return DONE_PAGE;
  }
}
