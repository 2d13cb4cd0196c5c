import { createServer, type IncomingMessage, type RequestListener, type Server, type ServerResponse } from 'node:http';
import type { Duplex } from 'node:stream';
import type { CertificateConfig } from '#libs/contract/security';
import type { DescriptorBudget } from '#libs/runtime/descriptor-budget';
import { type Endpoint, listen } from '#libs/runtime/listen';
import { errorCode } from '#libs/runtime/startup-error';
import type { ApiOptions } from '../options.js';
import { AdminPort } from './admin-port.js';
import { bareRefusal, tooSlow } from './bare-refusal.js';

/** Longer than proxies and clients keep a connection, so that none sends a request just as we close. */
const KEEP_ALIVE_MS = 75_000;
/** Long enough for a write that is waiting on a node. */
const SHUTDOWN_GRACE_MS = 2500;

/** An HTTP server with the API's limits, behind a port with its TLS rules. */
export class HttpPort {
  private readonly server: Server;
  private readonly port: AdminPort;
  /** Each connection's latest. */
  private readonly replies = new WeakMap<Duplex, ServerResponse>();

  constructor(
    handle: RequestListener,
    descriptors: DescriptorBudget,
    private readonly options: ApiOptions,
  ) {
    const { maxHeaderBytes, maxFirstRequestSeconds } = options.limits;
    this.server = createServer(
      {
        maxHeaderSize: maxHeaderBytes,
        headersTimeout: maxFirstRequestSeconds * 1000,
        requestTimeout: 0, // `bodyDeadline` takes its place.
        keepAliveTimeout: KEEP_ALIVE_MS,
        connectionsCheckingInterval: 1000,
      },
      (request, response) => {
        this.port.noteRequest(request.socket);
        this.replies.set(request.socket, response);
        handle(request, response);
      },
    );
    this.server.on('clientError', (error, socket) => this.onClientError(error, socket));
    this.port = new AdminPort((socket) => this.server.emit('connection', socket), descriptors, options);
    // This server is handed its sockets and never listens, but it starts checking its timeouts only on this event.
    this.server.emit('listening');
  }

  onUpgrade(upgrade: (request: IncomingMessage, socket: Duplex, head: Buffer) => void): void {
    this.server.on('upgrade', (request, socket, head) => {
      this.port.noteRequest(socket);
      upgrade(request, socket, head);
    });
  }

  useCertificates(certificates: readonly CertificateConfig[]): void {
    this.port.certificates = certificates;
  }

  async listen(endpoint: Endpoint, flagPrefix: string): Promise<number> {
    const port = await listen(this.port.server, endpoint, flagPrefix);
    this.port.server.on('error', (error) =>
      this.options.log.error({ err: error }, 'A connection could not be accepted.'),
    );
    return port;
  }

  async close(): Promise<void> {
    const closed = this.port.close();
    this.server.close();
    const timer = setTimeout(() => this.server.closeAllConnections(), SHUTDOWN_GRACE_MS);
    await closed;
    clearTimeout(timer);
  }

  /** Node's own answers have no body, and so name no limit. */
  private onClientError(error: Error, socket: Duplex): void {
    const { limits } = this.options;
    const refusals: Readonly<Record<string, string>> = {
      HPE_HEADER_OVERFLOW: bareRefusal(431, `The header block is past the limit of ${limits.maxHeaderBytes} bytes.`),
      ERR_HTTP_REQUEST_TIMEOUT: tooSlow(limits),
    };
    const reply = this.replies.get(socket);
    const isAmidReply = reply?.headersSent && !reply.writableFinished;
    if (socket.writable && !isAmidReply)
      socket.write(refusals[errorCode(error) ?? ''] ?? bareRefusal(400, 'The request is not valid HTTP.'));
    socket.destroy();
  }
}
