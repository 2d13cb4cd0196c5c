import { createServer, type RequestListener, type Server } from 'node:http';
import type { CertificateConfig } from '#libs/contract/security';
import { type Endpoint, listen } from '#libs/runtime/listen';
import type { ApiOptions } from '../options.js';
import { AdminPort } from './admin-port.js';

/** Longer than proxies and clients keep a connection, so that none sends a request just as we close. */
const KEEP_ALIVE_MS = 75_000;
/** Long enough for a write that is waiting on a node. */
const SHUTDOWN_GRACE_MS = 2500;

/** An HTTP server with the API's limits, behind a port with its TLS rules. */
export class HttpPort {
  readonly server: Server;
  private readonly port: AdminPort;

  constructor(
    handle: RequestListener,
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
      handle,
    );
    this.port = new AdminPort((socket) => this.server.emit('connection', socket), options);
    // This server is handed its sockets and never listens, but it starts checking its timeouts only on this event.
    this.server.emit('listening');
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
}
