import type { INestApplicationContext } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import type { EntityManager } from 'typeorm';
import { ApplicationsService } from '../../applications/applications.service.js';
import { DigestVault } from '../../auth/digest-vault.js';
import { ChannelsService } from '../../channels/channels.service.js';
import { ConfigurationService } from '../../configuration/configuration.service.js';
import { Database } from '../../database/database.js';
import { ModulesService } from '../../modules/modules.service.js';
import { Fleet } from '../../nodes/fleet.js';
import { PublishersService } from '../../publishers/publishers.service.js';
import { PushTargetsService } from '../../push-targets/push-targets.service.js';
import { RelayStore } from '../../relays/relay-store.js';
import { SourcesService } from '../../sources/sources.service.js';
import { StreamTypesService } from '../../stream-types/stream-types.service.js';
import { TemplatesService } from '../../transcoder-templates/templates.service.js';
import { AbilitiesService } from '../../transcodes/abilities.service.js';
import { UsersService } from '../../users/users.service.js';
import { VhostsService } from '../../vhosts/vhosts.service.js';

const SERVICES = [
  AbilitiesService,
  ApplicationsService,
  ChannelsService,
  ModulesService,
  PublishersService,
  PushTargetsService,
  RelayStore,
  SourcesService,
  StreamTypesService,
  TemplatesService,
  UsersService,
  VhostsService,
];

/** A command is linked to no node. */
const NO_FLEET: Pick<Fleet, 'nodes' | 'serving' | 'problemsOf'> = {
  nodes: [],
  serving: () => [],
  problemsOf: () => [],
};

/** The API's own services, inside one transaction. What would be a transaction of theirs is a savepoint of that one. */
export function openServices(
  manager: EntityManager,
  vault: DigestVault,
  touch: (vhostId: string) => void,
): Promise<INestApplicationContext> {
  const database: Pick<Database, 'reader' | 'transaction'> = {
    reader: manager,
    transaction: (work) => manager.transaction(work),
  };
  const configuration: Pick<ConfigurationService, 'change'> = {
    change: (work) => manager.transaction((inner) => work(inner, touch, () => undefined)),
  };
  const providers = [
    ...SERVICES,
    { provide: Database, useValue: database },
    { provide: ConfigurationService, useValue: configuration },
    { provide: Fleet, useValue: NO_FLEET },
    { provide: DigestVault, useValue: vault },
  ];
  // eslint-disable-next-line @typescript-eslint/no-extraneous-class -- Nest names a module by a class.
  const module = class ImportModule {};
  return NestFactory.createApplicationContext({ module, providers }, { logger: false, abortOnError: false });
}
