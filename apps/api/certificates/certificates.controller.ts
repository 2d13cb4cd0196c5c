import { Body, Controller, Delete, Get, Param, Patch, Post, Query } from '@nestjs/common';
import { Caller, Requires } from '../access/decorators.js';
import type { Principal } from '../access/principal.js';
import { IfMatch } from '../http/versions.js';
import { Replies } from '../schema/replies.js';
import { VhostPageArgs } from '../vhosts/vhost.dto.js';
import { Certificate, CertificatePage, CreateCertificateInput, ReplaceCertificateInput } from './certificate.dto.js';
import { CertificatesService } from './certificates.service.js';

@Controller('api/v1/certificates')
export class CertificatesController {
  constructor(private readonly service: CertificatesService) {}

  @Get()
  @Requires('certificate:read')
  @Replies(200, CertificatePage, 'List certificates')
  list(@Caller() caller: Principal, @Query() args: VhostPageArgs): Promise<CertificatePage> {
    return this.service.list(caller, args);
  }

  @Post()
  @Requires('certificate:write')
  @Replies(201, Certificate, 'Upload a certificate, or have ACME issue one')
  create(@Caller() caller: Principal, @Body() input: CreateCertificateInput): Promise<Certificate> {
    return this.service.create(caller, input);
  }

  @Get(':certificate')
  @Requires('certificate:read')
  @Replies(200, Certificate, 'Show a certificate')
  get(@Caller() caller: Principal, @Param('certificate') id: string): Promise<Certificate> {
    return this.service.get(caller, id);
  }

  @Patch(':certificate')
  @Requires('certificate:write')
  @Replies(200, Certificate, 'Replace an uploaded certificate. Nobody is disconnected')
  replace(
    @Caller() caller: Principal,
    @Param('certificate') id: string,
    @Body() input: ReplaceCertificateInput,
    @IfMatch() version?: number,
  ): Promise<Certificate> {
    return this.service.replace(caller, id, input, version);
  }

  @Post(':certificate/renew')
  @Requires('certificate:write')
  @Replies(202, Certificate, 'Ask ACME for a certificate again now')
  renew(@Caller() caller: Principal, @Param('certificate') id: string): Promise<Certificate> {
    return this.service.renew(caller, id);
  }

  @Delete(':certificate')
  @Requires('certificate:write')
  @Replies(204, undefined, 'Delete a certificate')
  delete(@Caller() caller: Principal, @Param('certificate') id: string, @IfMatch() version?: number): Promise<void> {
    return this.service.delete(caller, id, version);
  }
}
