import type { IncomingMessage, ServerResponse } from 'node:http';
import { mediaTypeOf } from '#libs/contract/content';
import type { Protocol } from '#libs/contract/report';
import { forwardedAddress, isInRanges } from '#libs/runtime/address-rule';
import type { Configuration } from '../config/configuration.js';
import { captionTypeOf } from '../content/captions/names.js';
import { serveDownload, sidecarProtocolOf } from '../content/download.js';
import { playFlv } from '../flv/player.js';
import type { Admission } from '../gate/connection.js';
import { Refusal } from '../gate/refusal.js';
import { type Arrival, credentialsOf, readQuery, Visitor } from '../gate/visitor.js';
import { updateTitle } from '../icecast/titles.js';
import { serveProvider } from '../modules/providers.js';
import type { Client } from '../net/client.js';
import { referrerOf } from '../player/embedding.js';
import type { Player } from '../player/player.js';
import { isEntryFile, parseFileName } from '../segments/file-names.js';
import { parseFragmentPath } from '../segments/fragment-paths.js';
import type { SegmentedStreaming } from '../segments/segmented-streaming.js';
import type { Services } from '../services.js';
import { isMediaList, serveMediaList } from '../sets/media-lists.js';
import { type Exchange, redirect, respond, SHARED_HEADERS } from './exchange.js';
import type { FixedPages } from './fixed-pages.js';

const METHODS = 'GET, HEAD, OPTIONS';
const FLV_SUFFIX = '.flv';

/** Finds what an HTTP request on a streaming port asks for, has the gate decide, and hands over to the protocol's adapter. */
export class Router {
  constructor(
    private readonly services: Services,
    private readonly segmented: SegmentedStreaming,
    private readonly pages: FixedPages,
    private readonly player: Player,
    private readonly configuration: Configuration,
  ) {}

  /** Where a request comes from. A proxy's connection carries those of many clients. */
  arrivalOf(client: Client, { headers }: IncomingMessage): Arrival {
    const { trustedProxies } = this.configuration;
    if (!isInRanges(client.remoteAddress, trustedProxies)) return client;
    const { portOwnerId, localAddress, localPort } = client;
    const remoteAddress = forwardedAddress(
      client.remoteAddress,
      headers['x-forwarded-for']?.toString() ?? '',
      trustedProxies,
    );
    const scheme = headers['x-forwarded-proto']?.toString();
    return {
      portOwnerId,
      localAddress,
      localPort,
      remoteAddress,
      isSecure: scheme?.startsWith('https') ?? client.isSecure,
    };
  }

  async route(client: Client, request: IncomingMessage, response: ServerResponse): Promise<void> {
    const { gate, library, programmes, modules } = this.services;
    const { method = '', url: target = '', headers } = request;
    if (method === 'OPTIONS') return answerOptions(target, response);
    const [, path = '', query = ''] = /^(?:https?:\/\/[^/?]*)?([^?]*)\??(.*)$/s.exec(target) ?? [];
    const segments = path.split('/').filter(Boolean);
    const file = segments.pop() ?? '';

    const arrival = this.arrivalOf(client, request);
    const sender = {
      userAgent: headers['user-agent'] ?? '',
      referrer: referrerOf(headers, path),
      credentials: credentialsOf(headers.authorization, { method, target }),
    };
    const visitorAt = (protocol: Protocol, parts: string[]): Visitor =>
      new Visitor(protocol, arrival, { host: headers.host ?? '', segments: parts, queries: [query] }, sender);
    const visitorOf = (protocol: Protocol, ...last: string[]): Visitor => visitorAt(protocol, [...segments, ...last]);
    const exchangeOf = async (decision: Promise<Admission>): Promise<Exchange> => {
      return { client, request, response, admission: await decision };
    };

    const isSentOn = async (visitor: Visitor, ending: string): Promise<boolean> => {
      const place = await gate.steer(visitor);
      if (place) redirect(response, visitor.urlAt(place, 'http', ending));
      return place !== undefined;
    };

    const isRead = method === 'GET' || method === 'HEAD';
    const segmentedFile = parseFileName(file, readQuery([query]));
    if (segmentedFile && (isRead || (method === 'POST' && segmentedFile.kind === 'licence'))) {
      const { protocol, viewerId, kind } = segmentedFile;
      const isEntry = isEntryFile(kind);
      if (isEntry && viewerId === undefined && (await isSentOn(visitorOf(protocol), `/${file}`))) return;
      const decision = gate.decideRequest(visitorOf(protocol), viewerId, isEntry);
      return this.segmented.serve(await exchangeOf(decision), segmentedFile);
    }
    const page = isRead ? this.pages.find(segments, file) : undefined;
    if (page) return void respond(response, 200, page);
    const provider = modules.findProvider([...segments, file].join('/'));
    if (provider)
      return serveProvider(provider, visitorOf('download', file), response, this.configuration, this.services.limits);
    if (!isRead) {
      response.setHeader('Allow', METHODS);
      throw new Refusal('badMethod', `The method ${method} is not served. Use one of ${METHODS}.`);
    }
    const fragmented = parseFragmentPath([...segments, file], readQuery([query]));
    if (fragmented) {
      const { protocol, viewerId, kind } = fragmented.file;
      const visitor = visitorAt(protocol, fragmented.folders);
      if (kind === 'manifest' && (await isSentOn(visitor, `/${file}`))) return;
      // Smooth players load a manifest more than once.
      const decision = gate.decideRequest(visitor, viewerId, kind === 'manifest' && protocol === 'hds');
      return this.segmented.serve(await exchangeOf(decision), fragmented.file);
    }
    if (path === '/admin/metadata')
      return void respond(response, 200, await updateTitle(arrival, this.services, request));
    if (await this.player.serve({ path, query, response, visitorOf })) return;

    // The lists lead to RTMP.
    if (isMediaList(file))
      return serveMediaList(await exchangeOf(gate.decide(visitorOf('rtmp'), 'viewer')), file, programmes);
    const flv = file.endsWith(FLV_SUFFIX) ? visitorOf('flv', file.slice(0, -FLV_SUFFIX.length)) : undefined;
    if (flv && gate.findApplication(flv).config.isLive) {
      if (await isSentOn(flv, FLV_SUFFIX)) return;
      return playFlv(await exchangeOf(gate.decide(flv, 'viewer')), this.services);
    }
    if (mediaTypeOf(file) ?? captionTypeOf(file)) {
      const download = visitorOf('download', file);
      const visitor = mediaTypeOf(file) ? download : visitorOf(sidecarProtocolOf(gate.findApplication(download)), file);
      if (await isSentOn(visitor, '')) return;
      return serveDownload(await exchangeOf(gate.decide(visitor, 'viewer')), gate, library.finder);
    }
    throw new Refusal(
      'notFound',
      'Streams are at /application/stream/playlist.m3u8, /manifest.mpd, /Manifest, /manifest.f4m and /application/stream.flv.',
    );
  }
}

function answerOptions(target: string, response: ServerResponse): void {
  // libshout asks this first, and would send its stream on the same connection, which only speaks HTTP by then.
  if (target === '*') response.setHeader('Connection', 'close');
  response.writeHead(204, {
    ...SHARED_HEADERS,
    'Access-Control-Allow-Methods': `${METHODS}, POST`,
    // The wildcard leaves that one out.
    'Access-Control-Allow-Headers': '*, Authorization',
    'Access-Control-Max-Age': 86_400,
  });
  response.end();
}
