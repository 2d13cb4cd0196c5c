import { Column, Entity, Index } from 'typeorm';
import type { ChannelConfig, PushConfig, RelayConfig, RelayKind, SourceConfig } from '#libs/contract/relays';
import { ApplicationEntity } from '../applications/application.entity.js';
import { OwnedBy, VersionedEntity } from '../database/stored.entity.js';

interface Configs {
  source: SourceConfig;
  push: PushConfig & { name?: string };
  channel: ChannelConfig;
}

export type RelaySettings<Kind extends RelayKind> = {
  [Each in RelayKind]: Omit<Configs[Each], keyof RelayConfig>;
}[Kind];

/** A source, a push target or a channel. */
@Entity('relays')
@Index('relays_stream', ['applicationId', 'instance', 'stream'])
export class RelayEntity<Kind extends RelayKind = RelayKind> extends VersionedEntity {
  @Index('relays_vhost')
  @Column('varchar')
  vhostId!: string;

  @Column('varchar')
  applicationId!: string;

  @OwnedBy('relays', 'applicationId', () => ApplicationEntity)
  application?: ApplicationEntity;

  @Column('varchar')
  kind!: Kind;

  @Column('varchar')
  instance!: string;

  @Column('varchar')
  stream!: string;

  @Column('simple-json')
  settings!: RelaySettings<Kind>;
}

export function relayConfigsOf<Kind extends RelayKind>(kind: Kind, rows: readonly RelayEntity[]): Configs[Kind][] {
  return rows
    .filter((row) => row.kind === kind)
    .map(({ id, instance, stream, settings }) => ({ id, instance, stream, ...settings }) as Configs[Kind]);
}
