import { isIP } from 'node:net';
import { Injectable } from '@nestjs/common';
import { IsNull, Not } from 'typeorm';
import { DEFAULT_INSTANCE } from '#libs/contract/names';
import type { SecureToken } from '#libs/contract/security';
import { plainAddress } from '#libs/runtime/address-rule';
import { tokenHash } from '#libs/runtime/secure-token';
import { coversName } from '#libs/runtime/tls-front';
import { findApplication } from '../applications/find-application.js';
import type { ApplicationOwner } from '../applications/owner.js';
import { isNamePart } from '../applications/stream-names.js';
import { CertificateEntity } from '../certificates/certificate.entity.js';
import { authorityOf } from '../content/present.js';
import { Database } from '../database/database.js';
import { Problem } from '../http/problem.js';
import { Fleet } from '../nodes/fleet.js';
import { Catalogue } from '../stream-types/catalogue.js';
import { findVhost } from '../vhosts/find-vhost.js';
import { SignedUrls, SignUrlsInput } from './signed-url.dto.js';

const PREFIX = /^(mp4|flv|mp3|smil|amlst|ngrp):/i;

/** Signing changes nothing, and a site does it for every page view, so it is not audited. */
@Injectable()
export class SignedUrlsService {
  constructor(
    private readonly database: Database,
    private readonly fleet: Fleet,
  ) {}

  async sign(owner: ApplicationOwner, input: SignUrlsInput, callerHost: string): Promise<SignedUrls> {
    const { reader } = this.database;
    const vhost = await findVhost(reader, owner.caller, owner.vhost);
    const application = await findApplication(reader, owner.caller, owner.vhost, owner.application);
    const { secureToken, encryption } = application.security;
    if (!secureToken) throw new Problem(409, 'The application has no secureToken, and so takes unsigned URLs.');
    const path = pathOf(application.name, input);
    const nowMs = Date.now();
    const { query, expiresAt } = tokenFor(path, secureToken, input, nowMs);

    const { isLive } = (await Catalogue.read(reader)).behaviourOf(application.streamType);
    const sharedPort = this.fleet.nodes.find((node) => node.carries(vhost.id))?.streamingPort;
    const authority = authorityOf({ vhost, application, isLive, callerHost, sharedPort });
    const host = authority?.replace(/:\d+$/, '') ?? '';
    const certificates = await reader.find(CertificateEntity, {
      select: { names: true },
      where: [vhost.id, IsNull()].map((vhostId) => ({ vhostId, chain: Not(IsNull()) })),
    });
    const secure = certificates.some((certificate) => coversName(certificate, host)) ? 's' : '';
    const url = (isServed: boolean, scheme: string, ending = '', spelt = path): string | null =>
      isServed && authority !== undefined
        ? `${scheme}${secure}://${authority}/${spelt}${ending}?${spelt === path ? query : tokenFor(spelt, secureToken, input, nowMs).query}`
        : null;
    const playsClear = encryption?.allowsClearProtocols !== false && !/^(smil|amlst|ngrp):|\.smil$/i.test(input.stream);
    const { httpStreamers } = application;
    return {
      ...{ path, query, expiresAt },
      hls: url(httpStreamers.includes('hls'), 'http', '/playlist.m3u8'),
      dash: url(httpStreamers.includes('dash'), 'http', '/manifest.mpd'),
      rtmp: url(playsClear, 'rtmp', '', isLive ? path : forLibrtmp(path)),
      rtsp: url(playsClear, 'rtsp'),
      flv: url(playsClear && isLive && httpStreamers.includes('flv'), 'http', '.flv'),
    };
  }
}

function pathOf(application: string, { stream, instance }: SignUrlsInput): string {
  const [prefix = ''] = PREFIX.exec(stream) ?? [];
  const parts = stream.slice(prefix.length).normalize().split('/');
  if (!parts.every(isNamePart)) throw Problem.invalid('stream', "must be a stream's or a file's name, with no query");
  if (instance !== undefined && !isNamePart(instance)) throw Problem.invalid('instance', "must be an instance's name");
  // Without one, a first folder would be taken for it.
  const within = instance ?? (parts.length > 1 ? DEFAULT_INSTANCE : undefined);
  return [
    application,
    ...(within === undefined ? [] : [encodeURIComponent(within)]),
    prefix + parts.map(encodeURIComponent).join('/'),
  ].join('/');
}

/** librtmp rewrites a name that ends in an extension, unless its last part has the prefix. */
function forLibrtmp(path: string): string {
  const [, folders = '', name = '', extension = ''] =
    /^(.*\/)([^/]*)\.(mp4|f4v|mp3|flv)$/.exec(path.replace(/\/(mp4|flv|mp3):/i, '/')) ?? [];
  if (name === '') return path;
  return extension === 'flv'
    ? `${folders}flv:${name}`
    : `${folders}${extension === 'mp3' ? 'mp3' : 'mp4'}:${name}.${extension}`;
}

function tokenFor(
  path: string,
  settings: SecureToken,
  input: SignUrlsInput,
  nowMs: number,
): Pick<SignedUrls, 'query' | 'expiresAt'> {
  const { prefix, algorithm, sharedSecret: secret, includesClientAddress } = settings;
  const { startsAt, lifetimeSeconds = 3600, clientAddress: address } = input;
  if (includesClientAddress && !isIP(address ?? ''))
    throw Problem.invalid('clientAddress', 'must be an IP address, as the hash includes it');
  if (!includesClientAddress && address)
    throw Problem.invalid('clientAddress', 'needs secureToken.includesClientAddress');
  const start = Math.floor((startsAt ? Date.parse(startsAt) : nowMs) / 1000);
  const end = lifetimeSeconds === 0 ? 0 : start + lifetimeSeconds;
  if (start <= 0) throw Problem.invalid('startsAt', 'must be after 1970');
  const parameters = [...(startsAt ? [`${prefix}starttime=${start}`] : []), `${prefix}endtime=${end}`];
  // A name is signed unescaped, which holds for clients that unescape it and for those that don't.
  const facts = {
    path: decodeURIComponent(path),
    parameters,
    secret,
    algorithm,
    clientAddress: address ? plainAddress(address) : undefined,
  };
  return {
    query: [...parameters, `${prefix}hash=${tokenHash(facts)}`].join('&'),
    expiresAt: end === 0 ? null : new Date(end * 1000).toISOString(),
  };
}
