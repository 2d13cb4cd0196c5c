import 'reflect-metadata';
import type { RequestListener } from 'node:http';
import type { NestExpressApplication } from '@nestjs/platform-express';
import type { DataSource } from 'typeorm';
import { NODE_LINK_PATH } from '#libs/contract/link';
import { DescriptorBudget } from '#libs/runtime/descriptor-budget';
import { ApiModule } from './api.module.js';
import { DigestVault } from './auth/digest-vault.js';
import { ConfigurationService } from './configuration/configuration.service.js';
import { createApp } from './create-app.js';
import { openDatabase } from './database/data-source.js';
import { apiFolder } from './database/embedded.js';
import { outageBehind } from './database/postgres-driver.js';
import { PostgresSeat, Seat } from './database/seat.js';
import { FirstStartService, NewSecrets } from './first-start/first-start.service.js';
import { SubscriptionEndpoint } from './graphql/subscription-endpoint.js';
import { HttpPort } from './http/http-port.js';
import { LinkEndpoint, refuseUpgrade } from './nodes/link-endpoint.js';
import { NodesService } from './nodes/nodes.service.js';
import type { ApiOptions } from './options.js';
import { Peers } from './peers/peers.js';
import { RedisLink } from './peers/redis-link.js';
import { readSettings } from './settings/settings.entity.js';
import { wowzaRestOnly } from './wowza-rest/own-port.js';

export { type ImportOptions, importWowza } from './import/import.js';
export type { ImportResult } from './import/report.js';
export { backUp, restore } from './maintenance/backups.js';
export { moveDatabase } from './maintenance/move-database.js';
export { resetPassword } from './maintenance/reset-password.js';
export type { NewSecrets };

/** The control plane as a process: its database, its Nest application and the admin port. */
export class ControlPlane {
  private readonly descriptors: DescriptorBudget;
  private readonly admin: HttpPort;
  private readonly wowzaRest: HttpPort;
  private dataSource: DataSource | undefined;
  private seat: Seat | undefined;
  private peers: Peers | undefined;
  private app: NestExpressApplication | undefined;
  private handle: RequestListener = (_request, response) => response.writeHead(503, { 'Retry-After': 1 }).end();

  constructor(private readonly options: ApiOptions) {
    const descriptors = (this.descriptors = new DescriptorBudget(options.log));
    this.admin = new HttpPort((request, response) => this.handle(request, response), descriptors, options);
    this.wowzaRest = new HttpPort(
      wowzaRestOnly((request, response) => this.handle(request, response)),
      descriptors,
      options,
    );
  }

  /** The secrets of a first start are made last, when nothing can fail any more and lose them. */
  async start(): Promise<{ port: number; secrets: NewSecrets }> {
    const { options } = this;
    const { dataFolder, databaseUrl, redisUrl, endpoint, wowzaRestPort, localNodeToken, log } = options;
    const dataSource = await openDatabase(dataFolder, databaseUrl);
    this.dataSource = dataSource;
    const seat = (this.seat = databaseUrl ? await PostgresSeat.take(databaseUrl, dataSource, options) : new Seat());
    const peers = (this.peers = new Peers(log, redisUrl ? await RedisLink.open(redisUrl) : undefined));
    const vault = await DigestVault.open(apiFolder(dataFolder));
    const app = (this.app = await createApp(ApiModule.with(options, { dataSource, seat, peers, vault }), options));
    await peers.join((await readSettings(dataSource.manager)).id);
    if (localNodeToken !== undefined) await app.get(NodesService).enrolLocal(localNodeToken);
    await app.get(ConfigurationService).followServer(({ certificates }) => {
      for (const each of [this.admin, this.wowzaRest]) each.useCertificates(certificates);
    });
    await this.descriptors.start();
    const port = await this.admin.listen(endpoint, '--admin-');
    if (wowzaRestPort !== undefined) await this.wowzaRest.listen({ ...endpoint, port: wowzaRestPort }, '--wowza-rest-');
    const secrets = await app.get(FirstStartService).seed();

    this.handle = app.getHttpAdapter().getInstance();
    const [links, subscriptions] = [app.get(LinkEndpoint), app.get(SubscriptionEndpoint)];
    this.admin.onUpgrade((request, socket, head) => {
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
    this.descriptors.stop();
    const closed = Promise.all([this.admin.close(), this.wowzaRest.close()]);
    await this.app?.close();
    await closed;
    this.peers?.leave();
    await this.seat?.leave();
    await this.dataSource?.destroy();
  }
}
