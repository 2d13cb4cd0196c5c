import 'reflect-metadata';
import { createServer, type RequestListener, type Server } from 'node:http';
import type { NestExpressApplication } from '@nestjs/platform-express';
import type { DataSource } from 'typeorm';
import { NODE_LINK_PATH } from '#libs/contract/link';
import { OWNER_ONLY_FOLDER, prepareFolder } from '#libs/runtime/files';
import { listen } from '#libs/runtime/listen';
import { ApiModule } from './api.module.js';
import { DigestVault } from './auth/digest-vault.js';
import { ConfigurationService } from './configuration/configuration.service.js';
import { createApp } from './create-app.js';
import { openEmbedded, openPostgres } from './database/data-source.js';
import { apiFolder, embeddedPath } from './database/embedded.js';
import { outageBehind } from './database/postgres-driver.js';
import { PostgresSeat, Seat } from './database/seat.js';
import { FirstStartService, NewSecrets } from './first-start/first-start.service.js';
import { SubscriptionEndpoint } from './graphql/subscription-endpoint.js';
import { AdminPort } from './http/admin-port.js';
import { LinkEndpoint, refuseUpgrade } from './nodes/link-endpoint.js';
import { NodesService } from './nodes/nodes.service.js';
import type { ApiOptions } from './options.js';
import { Peers } from './peers/peers.js';
import { RedisLink } from './peers/redis-link.js';
import { readSettings } from './settings/settings.entity.js';

export { type ImportOptions, importWowza } from './import/import.js';
export type { ImportResult } from './import/report.js';
export { backUp, restore } from './maintenance/backups.js';
export { moveDatabase } from './maintenance/move-database.js';
export { resetPassword } from './maintenance/reset-password.js';
export type { NewSecrets };

/** Longer than proxies and clients keep a connection, so that none sends a request just as we close. */
const KEEP_ALIVE_MS = 75_000;
/** Long enough for a write that is waiting on a node. */
const SHUTDOWN_GRACE_MS = 2500;

/** The control plane as a process: its database, its Nest application and the admin port. */
export class ControlPlane {
  private readonly server: Server;
  private readonly port: AdminPort;
  private dataSource: DataSource | undefined;
  private seat: Seat | undefined;
  private peers: Peers | undefined;
  private app: NestExpressApplication | undefined;
  private handle: RequestListener = (_request, response) => response.writeHead(503, { 'Retry-After': 1 }).end();

  constructor(private readonly options: ApiOptions) {
    const { maxHeaderBytes, maxFirstRequestSeconds } = options.limits;
    const timeoutMs = maxFirstRequestSeconds * 1000;
    this.server = createServer(
      {
        maxHeaderSize: maxHeaderBytes,
        headersTimeout: timeoutMs,
        requestTimeout: 0, // `bodyDeadline` takes its place.
        keepAliveTimeout: KEEP_ALIVE_MS,
        connectionsCheckingInterval: 1000,
      },
      (request, response) => this.handle(request, response),
    );
    this.port = new AdminPort((socket) => this.server.emit('connection', socket), options);
    // This server is handed its sockets and never listens, but it starts checking its timeouts only on this event.
    this.server.emit('listening');
  }

  /** The secrets of a first start are made last, when nothing can fail any more and lose them. */
  async start(): Promise<{ port: number; secrets: NewSecrets }> {
    const { options } = this;
    const { dataFolder, databaseUrl, redisUrl, endpoint, localNodeToken, log } = options;
    await prepareFolder(apiFolder(dataFolder), OWNER_ONLY_FOLDER);
    const dataSource = await (databaseUrl ? openPostgres(databaseUrl) : openEmbedded(embeddedPath(dataFolder)));
    this.dataSource = dataSource;
    const seat = (this.seat = databaseUrl ? await PostgresSeat.take(databaseUrl, dataSource, options) : new Seat());
    const peers = (this.peers = new Peers(log, redisUrl ? await RedisLink.open(redisUrl) : undefined));
    const vault = await DigestVault.open(apiFolder(dataFolder));
    const app = (this.app = await createApp(ApiModule.with(options, { dataSource, seat, peers, vault }), options));
    await peers.join((await readSettings(dataSource.manager)).id);
    if (localNodeToken !== undefined) await app.get(NodesService).enrolLocal(localNodeToken);
    await app.get(ConfigurationService).followServer(({ certificates }) => (this.port.certificates = certificates));
    const port = await listen(this.port.server, endpoint, '--admin-');
    const secrets = await app.get(FirstStartService).seed();

    this.handle = app.getHttpAdapter().getInstance();
    const [links, subscriptions] = [app.get(LinkEndpoint), app.get(SubscriptionEndpoint)];
    this.port.server.on('error', (error) => log.error({ err: error }, 'A connection could not be accepted.'));
    this.server.on('upgrade', (request, socket, head) => {
      socket.on('error', () => socket.destroy());
      if (request.url?.split('?')[0] === '/graphql') return subscriptions.upgrade(request, socket, head);
      if (request.url !== NODE_LINK_PATH) return refuseUpgrade(socket, '404 Not Found');
      links.upgrade(request, socket, head).catch((error: unknown) => {
        if (!outageBehind(error)) log.error({ reason: String(error) }, 'A link could not be opened.');
        // Never 401, on which a new node would give up.
        refuseUpgrade(socket, '503 Service Unavailable');
      });
    });
    return { port, secrets };
  }

  async stop(): Promise<void> {
    const closed = this.port.close();
    this.server.close();
    const timer = setTimeout(() => this.server.closeAllConnections(), SHUTDOWN_GRACE_MS);
    await this.app?.close();
    await closed;
    clearTimeout(timer);
    this.peers?.leave();
    await this.seat?.leave();
    await this.dataSource?.destroy();
  }
}
