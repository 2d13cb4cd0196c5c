import { Controller, Get, Req, Res } from '@nestjs/common';
import type { Request, Response } from 'express';
import { AcceptsDigest, Caller, Requires } from '../access/decorators.js';
import type { Principal } from '../access/principal.js';
import { Problem } from '../http/problem.js';
import { RepliesWithText } from '../schema/replies.js';
import { RecordQuery } from './record-query.js';
import { RecordService } from './record.service.js';

const PAGE_POLICY = "default-src 'none'; style-src 'unsafe-inline'; form-action 'self'; frame-ancestors 'none'";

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
    const parameters = new URLSearchParams(request.url.replace(/^[^?]*/, ''));
    const query = new RecordQuery(parameters);
    response.set('Content-Security-Policy', PAGE_POLICY);
    if (query.action === undefined) return this.service.page(caller, query);
    if (isFromAnotherSite(request)) throw new Problem(403, "A browser may call this only from this server's own page.");
    await this.service.act(caller, query);
    if (parameters.has('page')) response.status(303).location('/livestreamrecord');
    return '<html><head><title>OK</title></head><body>OK</body></html>';
  }
}

/** Browsers say where a request is from only to secure origins. Elsewhere one must name this server as its referrer. */
function isFromAnotherSite({ headers }: Request): boolean {
  const [site, { referer = '', host }] = [headers['sec-fetch-site'], headers];
  if (site !== undefined) return site !== 'same-origin' && site !== 'none';
  const isBrowser = /^Mozilla\/(?!.*PowerShell)/.test(headers['user-agent'] ?? '');
  return isBrowser && !(URL.canParse(referer) && new URL(referer).host === host);
}
