import type { IncomingMessage } from 'node:http';
import type { Duplex } from 'node:stream';
import { Injectable, type OnModuleDestroy } from '@nestjs/common';
import { WebSocketServer } from 'ws';
import { NODE_LINK_PATH } from '#libs/contract/link';
import { sha256 } from '#libs/runtime/secrets';
import { bearerToken } from '../access/bearer.js';
import { ConfigurationService } from '../configuration/configuration.service.js';
import { Database } from '../database/database.js';
import { ApiOptions } from '../options.js';
import { Fleet } from './fleet.js';
import { NodeEntity } from './node.entity.js';

const MAX_MESSAGE_BYTES = 64 * 1024 * 1024;

/** Where nodes dial in. */
@Injectable()
export class LinkEndpoint implements OnModuleDestroy {
  private readonly server = new WebSocketServer({ noServer: true, maxPayload: MAX_MESSAGE_BYTES });

  constructor(
    private readonly database: Database,
    private readonly configuration: ConfigurationService,
    private readonly fleet: Fleet,
    private readonly options: ApiOptions,
  ) {}

  async upgrade(request: IncomingMessage, socket: Duplex, head: Buffer): Promise<void> {
    if (request.url !== NODE_LINK_PATH) return refuse(socket, '404 Not Found');
    const tokenHash = sha256(bearerToken(request.headers.authorization) ?? '');
    const node = await this.database.reader.findOneBy(NodeEntity, { tokenHash });
    if (!node) {
      this.options.log.warn({ remoteAddress: request.socket.remoteAddress }, "A node's token was refused.");
      return refuse(socket, '401 Unauthorized');
    }
    await this.configuration.withSnapshot((snapshot) => {
      this.server.handleUpgrade(request, socket, head, (link) => {
        link.on('error', (error) =>
          this.options.log.warn({ node: node.name, reason: error.message }, 'A link failed.'),
        );
        this.fleet.add(node, link, snapshot);
      });
    });
  }

  onModuleDestroy(): void {
    this.server.close();
    for (const node of this.fleet.nodes) node.drop('it is stopping');
  }
}

function refuse(socket: Duplex, status: string): void {
  socket.end(`HTTP/1.1 ${status}\r\nConnection: close\r\nContent-Length: 0\r\n\r\n`, () => socket.destroy());
}
