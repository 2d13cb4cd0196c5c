import type { IncomingMessage } from 'node:http';
import type { Duplex } from 'node:stream';
import { Injectable, type OnModuleDestroy } from '@nestjs/common';
import { WebSocketServer } from 'ws';
import { EARLIEST_STREAMERS, STREAMERS_HEADER } from '#libs/contract/link';
import { sha256 } from '#libs/runtime/secrets';
import { bearerToken } from '../access/bearer.js';
import { ConfigurationService } from '../configuration/configuration.service.js';
import { Database } from '../database/database.js';
import { ApiOptions } from '../options.js';
import { Fleet } from './fleet.js';
import { LedgerIntake } from './ledger-intake.js';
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
    private readonly ledgers: LedgerIntake,
    private readonly options: ApiOptions,
  ) {}

  async upgrade(request: IncomingMessage, socket: Duplex, head: Buffer): Promise<void> {
    const tokenHash = sha256(bearerToken(request.headers.authorization) ?? '');
    // Asked once before the snapshot, which a stranger must not make us read, and again with it.
    if (!(await this.database.reader.existsBy(NodeEntity, { tokenHash }))) {
      this.options.log.warn({ remoteAddress: request.socket.remoteAddress }, "A node's token was refused.");
      return refuseUpgrade(socket, '401 Unauthorized');
    }
    await this.configuration.withSnapshot(
      (manager) => manager.findOneBy(NodeEntity, { tokenHash }),
      (node, snapshot) => {
        if (!node) return refuseUpgrade(socket, '401 Unauthorized');
        this.server.handleUpgrade(request, socket, head, (link) => {
          link.on('error', (error) =>
            this.options.log.warn({ node: node.name, reason: error.message }, 'A link failed.'),
          );
          const streamers = request.headers[STREAMERS_HEADER]?.toString().split(',') ?? EARLIEST_STREAMERS;
          const { id, name, vhostIds } = node;
          this.fleet.add({ id, name, vhostIds, streamers }, link, snapshot, (ledger) =>
            this.ledgers.store(node.name, ledger),
          );
        });
      },
    );
  }

  onModuleDestroy(): void {
    this.server.close();
  }
}

export function refuseUpgrade(socket: Duplex, status: string): void {
  socket.end(`HTTP/1.1 ${status}\r\nConnection: close\r\nContent-Length: 0\r\n\r\n`, () => socket.destroy());
}
