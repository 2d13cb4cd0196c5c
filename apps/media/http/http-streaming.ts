import { createServer, type IncomingMessage, type Server, type ServerResponse, STATUS_CODES } from 'node:http';
import type { Duplex } from 'node:stream';
import { mediaTypeOf } from '#libs/contract/content';
import type { Protocol } from '#libs/contract/report';
import { errorCode } from '#libs/runtime/startup-error';
import { serveDownload } from '../content/download.js';
import { playFlv } from '../flv/player.js';
import { Refusal, STATUSES } from '../gate/refusal.js';
import { readQuery, type Visitor } from '../gate/visitor.js';
import { updateTitle } from '../icecast/source-client.js';
import type { Client } from '../net/client.js';
import { parseFileName } from '../segments/file-names.js';
import type { SegmentedStreaming } from '../segments/segmented-streaming.js';
import type { Services } from '../services.js';
import { isMediaList, serveMediaList } from '../sets/media-lists.js';
import { type Exchange, respond, respondWithError, SHARED_HEADERS } from './exchange.js';
import type { FixedPages } from './fixed-pages.js';

const METHODS = 'GET, HEAD, OPTIONS';
const FLV_SUFFIX = '.flv';
/** Requests that one connection may have waiting behind an unanswered one. No player pipelines at all. */
const MAX_PIPELINED = 64;

interface HttpClient {
  readonly client: Client;
  pipelined: number;
}

/** HTTP on a streaming port: it finds the stream that a URL names and hands over to the protocol's adapter. */
export class HttpStreaming {
  private readonly server: Server;
  private readonly clients = new WeakMap<Duplex, HttpClient>();

  constructor(
    private readonly services: Services,
    private readonly segmented: SegmentedStreaming,
    private readonly pages: FixedPages,
  ) {
    const { maxHeaderBytes, maxFirstRequestSeconds, maxIdleSeconds } = services.limits;
    this.server = createServer({
      maxHeaderSize: maxHeaderBytes,
      headersTimeout: maxFirstRequestSeconds * 1000,
      requestTimeout: maxFirstRequestSeconds * 1000,
      keepAliveTimeout: maxIdleSeconds * 1000,
      connectionsCheckingInterval: 1000,
    });
    this.server.timeout = maxIdleSeconds * 1000;
    this.server.on('request', (request, response) => this.onRequest(request, response));
    this.server.on('clientError', (error, socket) => this.onClientError(error, socket));
    // This server is handed its sockets and never listens, but it starts checking its timeouts only on this event.
    this.server.emit('listening');
  }

  accept(client: Client): void {
    this.clients.set(client.socket, { client, pipelined: 0 });
    client.onDeadline = (reason): void => this.reject(client, 408, reason);
    this.server.emit('connection', client.socket);
  }

  /** Closes the connections that are between requests. */
  close(): void {
    this.server.close();
  }

  private onRequest(request: IncomingMessage, response: ServerResponse): void {
    const state = this.clients.get(request.socket);
    if (!state || !request.socket.writable) return;
    const { client } = state;
    client.clearDeadline();
    state.pipelined = response.socket ? 0 : state.pipelined + 1;
    if (state.pipelined > MAX_PIPELINED) {
      this.logRefusal(client, `It pipelined more than the limit of ${MAX_PIPELINED} requests.`);
      return void client.socket.destroy();
    }
    try {
      this.route(client, request, response)?.catch((error: unknown) => this.fail(client, response, error));
    } catch (error) {
      this.fail(client, response, error);
    }
  }

  private route(client: Client, request: IncomingMessage, response: ServerResponse): Promise<void> | undefined {
    if (request.method === 'OPTIONS') return void answerPreflight(response);
    if (request.method !== 'GET' && request.method !== 'HEAD') {
      this.logRefusal(client, `The method ${String(request.method)} is not served.`);
      return void respondWithError(response.setHeader('Allow', METHODS), 405, `Use one of ${METHODS}.`);
    }
    const [, path = '', queryText = ''] = /^(?:https?:\/\/[^/?]*)?([^?]*)\??(.*)$/s.exec(request.url ?? '') ?? [];
    if (path === '/admin/metadata') return void respond(response, 200, updateTitle(client, this.services, request));
    const segments = path.split('/').filter(Boolean);
    const file = segments.pop() ?? '';
    const page = this.pages.find(file);
    if (page) return void respond(response, 200, page);

    const { gate, library, programmes } = this.services;
    const { host = '', referer: referrer = '', 'user-agent': userAgent = '' } = request.headers;
    const visitorOf = (protocol: Protocol, ...last: string[]): Visitor =>
      client.visitor(
        protocol,
        { host, segments: [...segments, ...last], queries: [queryText] },
        { userAgent, referrer },
      );
    const exchangeOf = (visitor: Visitor): Exchange => {
      return { client, request, response, admission: { visitor, role: 'viewer', address: gate.findStream(visitor) } };
    };

    const segmentedFile = parseFileName(file, readQuery([queryText]));
    if (segmentedFile) return this.segmented.serve(exchangeOf(visitorOf(segmentedFile.protocol)), segmentedFile);
    if (isMediaList(file)) {
      // The lists lead to RTMP.
      const exchange = exchangeOf(visitorOf('rtmp'));
      gate.authorize(exchange.admission);
      return serveMediaList(exchange, file, programmes);
    }
    if (file.endsWith(FLV_SUFFIX)) {
      const visitor = visitorOf('flv', file.slice(0, -FLV_SUFFIX.length));
      if (gate.findApplication(visitor).config.isLive) return playFlv(exchangeOf(visitor), this.services);
    }
    if (mediaTypeOf(file)) return serveDownload(exchangeOf(visitorOf('download', file)), gate, library.finder);
    throw new Refusal(
      'notFound',
      'Streams are at /application/stream/playlist.m3u8, /manifest.mpd and /application/stream.flv.',
    );
  }

  private fail(client: Client, response: ServerResponse, error: unknown): void {
    const path = response.req.url?.split(/\?|%3f/i, 1)[0]?.slice(0, 300);
    if (error instanceof Refusal) this.logRefusal(client, error.message, path);
    else this.services.log.error({ remoteAddress: client.remoteAddress, path, err: error }, 'A request failed.');

    if (response.headersSent) client.socket.destroy();
    else if (error instanceof Refusal) respondWithError(response, STATUSES[error.reason], error.message);
    else respondWithError(response, 500, 'An internal error.');
  }

  private onClientError(error: Error, socket: Duplex): void {
    const client = this.clients.get(socket)?.client;
    const code = errorCode(error) ?? '';
    const { maxHeaderBytes, maxFirstRequestSeconds } = this.services.limits;
    if (!client || !(code.startsWith('HPE_') || code === 'ERR_HTTP_REQUEST_TIMEOUT')) {
      socket.destroy();
    } else if (code === 'HPE_HEADER_OVERFLOW') {
      this.reject(client, 431, `The header block is past the limit of ${maxHeaderBytes} bytes.`);
    } else if (code === 'ERR_HTTP_REQUEST_TIMEOUT') {
      this.reject(client, 408, `No complete request came within the limit of ${maxFirstRequestSeconds} s.`);
    } else {
      this.reject(client, 400, `The request is not valid HTTP (${error.message}).`);
    }
  }

  /** For input that never became a request, and so has no response object. */
  private reject(client: Client, status: number, reason: string): void {
    if (!client.socket.writable) return;
    this.logRefusal(client, reason);
    const head = `HTTP/1.1 ${status} ${String(STATUS_CODES[status])}\r\nConnection: close\r\nContent-Type: text/plain`;
    client.socket.write(`${head}\r\nContent-Length: ${Buffer.byteLength(reason) + 1}\r\n\r\n${reason}\n`);
    client.hangUp();
  }

  private logRefusal({ remoteAddress }: Client, reason: string, path?: string): void {
    this.services.log.warn({ protocol: 'http', remoteAddress, path, reason }, 'A client was refused.');
  }
}

function answerPreflight(response: ServerResponse): void {
  response.writeHead(204, {
    ...SHARED_HEADERS,
    'Access-Control-Allow-Methods': METHODS,
    'Access-Control-Allow-Headers': '*',
    'Access-Control-Max-Age': 86_400,
  });
  response.end();
}
