import { hostInUrl, isEveryAddress } from '#libs/contract/hosts';
import { DEFAULT_INSTANCE, DEFAULT_VHOST } from '#libs/contract/names';
import { PLAIN_RTMP } from '#libs/contract/rtmp';
import type { SegmentedProtocol } from '#libs/contract/snapshot';
import { coversName } from '#libs/runtime/tls-front';
import type { ApplicationEntity } from '../applications/application.entity.js';
import type { CertificateEntity } from '../certificates/certificate.entity.js';
import type { FleetNode } from '../nodes/fleet-node.js';
import type { VhostEntity } from '../vhosts/vhost.entity.js';

export type Outlet = SegmentedProtocol | 'player' | 'flv' | 'download' | 'rtmp' | 'rtsp';

const ENDINGS: Readonly<Partial<Record<Outlet, string>>> = {
  hls: '/playlist.m3u8',
  dash: '/manifest.mpd',
  smooth: '/Manifest',
  hds: '/manifest.f4m',
  player: '/player.html',
  flv: '.flv',
};

export interface SiteFacts {
  readonly vhost: Pick<VhostEntity, 'id' | 'name' | 'domains' | 'hostPorts'>;
  readonly application: Pick<ApplicationEntity, 'name' | 'httpStreamers' | 'packetizers' | 'security' | 'rtmp'>;
  readonly isLive: boolean;
  /** The name by which the caller reached the API. */
  readonly callerHost: string;
  readonly node: Pick<FleetNode, 'streamingPort' | 'traits'> | undefined;
  /** Those of other vhosts may be among them. */
  readonly certificates: readonly Pick<CertificateEntity, 'vhostId' | 'names'>[];
}

export interface UrlOptions {
  readonly query?: string;
  /**
   * Whether to use TLS if a certificate covers the host. A page always does, as one on HTTPS can frame no other. A
   * program may not trust the certificate, so for the rest it is the asker's choice.
   */
  readonly prefersTls?: boolean;
}

/** Where clients reach one application on one node. Every URL that the API gives for playing is made here. */
export class Site {
  /** Undefined for a vhost that has neither a domain nor a port, which no client can reach. */
  private readonly authority: string | undefined;
  private readonly hasCertificate: boolean;

  constructor(readonly facts: SiteFacts) {
    const { host, port } = endpointOf(facts);
    this.authority = host === undefined || port === undefined ? undefined : `${host}:${port}`;
    this.hasCertificate = facts.certificates.some(
      (each) => (each.vhostId ?? facts.vhost.id) === facts.vhost.id && coversName(each, host?.toLowerCase() ?? ''),
    );
  }

  get takesPlainRtmp(): boolean {
    return (this.facts.application.rtmp.transports ?? PLAIN_RTMP.transports).includes('rtmp');
  }

  /** By the application's settings, as the gate reads them. */
  serves(outlet: Outlet): boolean {
    const { application, isLive, node } = this.facts;
    const { httpStreamers, packetizers, security } = application;
    if (outlet === 'player') return this.serves('hls') || this.serves('dash');
    const isOn = (protocol: SegmentedProtocol): boolean =>
      httpStreamers.includes(protocol) && (!isLive || packetizers.includes(protocol));
    if (outlet === 'hls' || outlet === 'dash') return isOn(outlet);
    if (security.encryption?.allowsClearProtocols === false) return false;
    if (outlet === 'smooth' || outlet === 'hds') return isOn(outlet) && (!node || !!node.traits.servesSmoothAndHds);
    if (outlet === 'rtmp') return this.takesPlainRtmp;
    if (outlet === 'rtsp') return true;
    return httpStreamers.includes(outlet) && isLive === (outlet === 'flv');
  }

  /** Null where the application doesn't serve it. @param path from the application's name on, escaped. */
  url(outlet: Outlet, path: string, options?: UrlOptions): string | null {
    return this.serves(outlet) ? this.spell(outlet, path, options) : null;
  }

  /** The same, whether or not it is served. */
  spell(outlet: Outlet, path: string, { query, prefersTls = outlet === 'player' }: UrlOptions = {}): string | null {
    if (this.authority === undefined) return null;
    const scheme =
      (outlet === 'rtmp' || outlet === 'rtsp' ? outlet : 'http') + (prefersTls && this.hasCertificate ? 's' : '');
    return `${scheme}://${this.authority}/${path}${ENDINGS[outlet] ?? ''}${query === undefined ? '' : `?${query}`}`;
  }

  /** @param name unescaped, and without its prefix. */
  pathOf(name: string, instance: string | undefined, prefix = ''): string {
    const parts = name.split('/').map(encodeURIComponent);
    // Without one, a first folder would be taken for it.
    const within = instance ?? (parts.length > 1 ? DEFAULT_INSTANCE : undefined);
    const between = within === undefined ? [] : [encodeURIComponent(within)];
    return [this.facts.application.name, ...between, prefix + parts.join('/')].join('/');
  }
}

/** A node's own idea of its address may be a container's, so only one that the operator gave counts. */
function endpointOf({ vhost, callerHost, node }: SiteFacts): { host: string | undefined; port: number | undefined } {
  const [[domain], [own]] = [vhost.domains, vhost.hostPorts];
  const given = node?.traits.publicAddress;
  const nodeHost = given ? hostInUrl(given.host) : callerHost;
  if (own) {
    const address = isEveryAddress(own.address) ? nodeHost : hostInUrl(own.address);
    return { host: domain ?? address, port: own.port };
  }
  const host = domain ?? (vhost.name === DEFAULT_VHOST ? nodeHost : undefined);
  return { host, port: given?.port ?? node?.streamingPort };
}
