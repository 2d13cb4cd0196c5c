import { Args, Mutation, Query, Resolver } from '@nestjs/graphql';
import { Caller, Requires } from '../access/decorators.js';
import type { Principal } from '../access/principal.js';
import { VersionArg } from '../http/versions.js';
import { VhostPageArgs } from '../vhosts/vhost.dto.js';
import { Certificate, CertificatePage, CreateCertificateInput, ReplaceCertificateInput } from './certificate.dto.js';
import { CertificatesService } from './certificates.service.js';

@Resolver()
export class CertificatesResolver {
  constructor(private readonly service: CertificatesService) {}

  @Query(() => CertificatePage)
  @Requires('certificate:read')
  certificates(@Caller() caller: Principal, @Args() args: VhostPageArgs): Promise<CertificatePage> {
    return this.service.list(caller, args);
  }

  @Query(() => Certificate)
  @Requires('certificate:read')
  certificate(@Caller() caller: Principal, @Args('id') id: string): Promise<Certificate> {
    return this.service.get(caller, id);
  }

  @Mutation(() => Certificate)
  @Requires('certificate:write')
  createCertificate(@Caller() caller: Principal, @Args('input') input: CreateCertificateInput): Promise<Certificate> {
    return this.service.create(caller, input);
  }

  @Mutation(() => Certificate)
  @Requires('certificate:write')
  replaceCertificate(
    @Caller() caller: Principal,
    @Args('id') id: string,
    @Args('input') input: ReplaceCertificateInput,
    @VersionArg() version?: number,
  ): Promise<Certificate> {
    return this.service.replace(caller, id, input, version);
  }

  @Mutation(() => Certificate)
  @Requires('certificate:write')
  renewCertificate(@Caller() caller: Principal, @Args('id') id: string): Promise<Certificate> {
    return this.service.renew(caller, id);
  }

  @Mutation(() => Boolean)
  @Requires('certificate:write')
  async deleteCertificate(
    @Caller() caller: Principal,
    @Args('id') id: string,
    @VersionArg() version?: number,
  ): Promise<boolean> {
    await this.service.delete(caller, id, version);
    return true;
  }
}
