import { createServer, type IncomingMessage, type Server, type ServerResponse, STATUS_CODES } from 'node:http';
import type { Duplex } from 'node:stream';
import { readTunnelCommand, type TunnelCommand } from '#libs/protocols/rtmp/rtmpt';
import { errorCode } from '#libs/runtime/startup-error';
import { LoginRefusal, logRefusal, Refusal, STATUSES, withShortageAsRefusal } from '../gate/refusal.js';
import { plainArrival, publicPath } from '../gate/visitor.js';
import type { Client } from '../net/client.js';
import type { TunnelTaker } from '../net/reception.js';
import { sendPage } from '../player/page.js';
import { isPlayerPage } from '../player/player.js';
import { serveRtmpt } from '../rtmpt/exchange.js';
import { MAX_WAITING_REQUESTS } from '../rtmpt/tunnel.js';
import type { RtmptTunnels } from '../rtmpt/tunnels.js';
import type { Services } from '../services.js';
import { respondWithError } from './exchange.js';
import type { Router } from './router.js';

/** Requests that one connection may have waiting behind an unanswered one. No player pipelines at all. */
const MAX_PIPELINED = 64;
/** How long a stopping server waits for the polls that take its tunnels' last bytes. */
const LAST_POLLS_MS = 500;

interface HttpClient {
  readonly client: Client;
  readonly takeTunnel: TunnelTaker;
  pipelined: number;
  /** Its unanswered requests of RTMPT, whose clients do pipeline. */
  polls: number;
}

/** HTTP on a streaming port: its connections, their limits, and the answers to what fails. */
export class HttpStreaming {
  private readonly server: Server;
  private readonly clients = new WeakMap<Duplex, HttpClient>();

  constructor(
    private readonly services: Services,
    private readonly router: Router,
    private readonly tunnels: RtmptTunnels,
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

  accept(client: Client, takeTunnel: TunnelTaker): void {
    this.clients.set(client.socket, { client, takeTunnel, pipelined: 0, polls: 0 });
    client.onDeadline = (reason): void => this.reject(client, 408, reason);
    this.server.emit('connection', client.socket);
  }

  /** Closes the connections that are between requests. */
  close(): void {
    if (this.tunnels.size > 0) setTimeout(() => this.server.close(), LAST_POLLS_MS).unref();
    else this.server.close();
  }

  private onRequest(request: IncomingMessage, response: ServerResponse): void {
    const state = this.clients.get(request.socket);
    if (!state || !request.socket.writable) return;
    const { client } = state;
    client.noteRequest();
    client.clearDeadline();
    const command = readTunnelCommand(request.method, request.url, request.headers['content-type']);
    if (command) return this.onTunnelRequest(state, command, response);
    state.pipelined = response.socket ? 0 : state.pipelined + 1;
    if (state.pipelined > MAX_PIPELINED) return this.cutOff(client, MAX_PIPELINED);
    this.router.route(client, request, response).catch((error: unknown) => this.fail(client, response, error));
  }

  private onTunnelRequest(state: HttpClient, command: TunnelCommand, response: ServerResponse): void {
    const { client, takeTunnel } = state;
    if (++state.polls > MAX_WAITING_REQUESTS) return this.cutOff(client, MAX_WAITING_REQUESTS);
    const arrival = plainArrival(this.router.arrivalOf(client, response.req));
    serveRtmpt({ command, arrival, response, takeTunnel }, this.tunnels)
      .finally(() => state.polls--)
      .catch((error: unknown) => this.fail(client, response, error));
  }

  private cutOff(client: Client, limit: number): void {
    this.logRefusal(client, `It pipelined more than the limit of ${limit} requests.`);
    client.socket.destroy();
  }

  private fail(client: Client, response: ServerResponse, fault: unknown): void {
    const { remoteAddress } = this.router.arrivalOf(client, response.req);
    const fields = { protocol: 'http', remoteAddress, path: publicPath(response.req.url ?? '') };
    const error = withShortageAsRefusal(fault);
    if (error instanceof Refusal) logRefusal(this.services.log, fields, error);
    else this.services.log.error({ ...fields, err: error }, 'A request failed.');
    if (error instanceof LoginRefusal) response.setHeader('WWW-Authenticate', error.challenge);

    const [status, reason] =
      error instanceof Refusal ? [STATUSES[error.reason], error.message] : [500, 'An internal error.'];
    const sendText = (): void => respondWithError(response, status, reason);
    if (response.headersSent) client.socket.destroy();
    else if (isPlayerPage(response.req.url ?? '')) sendPage(response, status, { status, reason }).catch(sendText);
    else sendText();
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

  private logRefusal({ remoteAddress }: Client, reason: string): void {
    this.services.log.warn({ protocol: 'http', remoteAddress, reason }, 'A client was refused.');
  }
}
