import { versionPage } from '#libs/contract/wowza-version';
import type { Configuration } from '../config/configuration.js';
import type { Content } from './exchange.js';

/** Flash's and Silverlight's forerunners of CORS. Like our CORS headers, they let a player be on any page. */
const CROSS_DOMAIN = `<cross-domain-policy>
  <site-control permitted-cross-domain-policies="all"/>
  <allow-access-from domain="*" secure="false"/>
</cross-domain-policy>`;
const CLIENT_ACCESS = `<access-policy>
  <cross-domain-access>
    <policy>
      <allow-from http-request-headers="*"><domain uri="*"/></allow-from>
      <grant-to><resource path="/" include-subpaths="true"/></grant-to>
    </policy>
  </cross-domain-access>
</access-policy>`;

const POLICIES = new Map(
  Object.entries({ 'crossdomain.xml': CROSS_DOMAIN, 'clientaccesspolicy.xml': CLIENT_ACCESS }).map(([file, xml]) => [
    file,
    { type: 'text/xml', cacheControl: 'public, max-age=3600', body: Buffer.from(`<?xml version="1.0"?>\n${xml}\n`) },
  ]),
);

/** The pages that Wowza serves on a streaming port to anyone, under any path. */
export class FixedPages {
  constructor(
    private readonly configuration: Configuration,
    private readonly version: string,
  ) {}

  /** @param file the path's last part, which is empty for `/`. */
  find(folders: readonly string[], file: string): Content | undefined {
    const thumbprint = this.configuration.snapshot?.server.acmeThumbprint;
    // RFC 8555, 8.3. The answer proves nothing for any account but ours, so every token can be given it.
    if (thumbprint && folders.join('/') === '.well-known/acme-challenge' && /^[\w-]{22,128}$/.test(file)) {
      return { type: 'application/octet-stream', cacheControl: 'no-store', body: Buffer.from(`${file}.${thumbprint}`) };
    }
    if (file !== '' && file !== 'ServerVersion') return POLICIES.get(file);
    const page = versionPage(this.configuration.snapshot?.server.wowzaVersion ?? 3, this.version);
    return { type: 'text/html', cacheControl: 'no-cache', body: Buffer.from(page) };
  }
}
