import { Controller, Get, Req } from '@nestjs/common';
import type { NextFunction, Request, Response } from 'express';
import { AcceptsDigest, Caller, Public, Requires } from '../access/decorators.js';
import type { Principal } from '../access/principal.js';
import { RepliesWithText } from '../schema/replies.js';
import { WowzaService } from './wowza.service.js';

/** No page on another origin may read this port, in Flash and Silverlight no more than elsewhere. */
const NO_CROSS_DOMAIN =
  '<cross-domain-policy><site-control permitted-cross-domain-policies="none"/></cross-domain-policy>';
const NO_CLIENT_ACCESS = '<access-policy><cross-domain-access/></access-policy>';

/** Wowza matches these by prefix, and its clients ask for `/connectioncounts/` and `/connectioninfo/index.html`. */
export function providerPrefixes(request: Request, _response: Response, next: NextFunction): void {
  request.url = request.url.replace(
    /^(\/(?:connectioncounts|connectioninfo|serverinfo|livestreamrecord|transcoderthumbnail))[^?]*/,
    '$1',
  );
  next();
}

/** Wowza's HTTP providers. */
@Controller()
export class WowzaController {
  constructor(private readonly wowza: WowzaService) {}

  @Get('connectioncounts')
  @Requires('stream:read')
  @AcceptsDigest()
  @RepliesWithText('text/xml', "Wowza's connection counts. Add `?flat` for one element a stream")
  connectionCounts(@Caller() caller: Principal, @Req() { query }: Request): Promise<string> {
    return this.wowza.connectionCounts(caller, 'flat' in query);
  }

  @Get('connectioninfo')
  @Requires('stream:read')
  @AcceptsDigest()
  @RepliesWithText('text/plain', "Wowza's `server=N`. Add `?application=NAME` for one application")
  connectionInfo(@Caller() caller: Principal, @Req() { query }: Request): Promise<string> {
    return this.wowza.connectionInfo(caller, typeof query.application === 'string' ? query.application : undefined);
  }

  @Get('serverinfo')
  @Requires('stream:read')
  @AcceptsDigest()
  @RepliesWithText('text/xml', "Wowza's list of applications and clients")
  serverInfo(@Caller() caller: Principal): Promise<string> {
    return this.wowza.serverInfo(caller);
  }

  @Get('ServerVersion')
  @Public()
  @RepliesWithText('text/html', "Wowza's version page")
  version(): Promise<string> {
    return this.wowza.versionPage();
  }

  @Get()
  @Public()
  @RepliesWithText('text/html', 'The version page. A browser gets the console')
  home(): Promise<string> {
    return this.wowza.versionPage();
  }

  @Get('crossdomain.xml')
  @Public()
  @RepliesWithText('text/xml', "Flash's policy file, which here allows nothing")
  crossDomain(): string {
    return NO_CROSS_DOMAIN;
  }

  @Get('clientaccesspolicy.xml')
  @Public()
  @RepliesWithText('text/xml', "Silverlight's policy file, which here allows nothing")
  clientAccess(): string {
    return NO_CLIENT_ACCESS;
  }
}
