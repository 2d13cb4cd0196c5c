import { Column, Entity, Index } from 'typeorm';
import type { AccessLogConfig } from '#libs/contract/access-log';
import { DEFAULT_VHOST } from '#libs/contract/names';
import type { HostPortConfig } from '#libs/contract/snapshot';
import { BigCount, firstVersion, VersionedEntity } from '../database/stored.entity.js';
import { DEFAULT_ACCESS_LOG } from '../settings/access-log.dto.js';

@Entity('vhosts')
export class VhostEntity extends VersionedEntity {
  @Index('vhosts_name', { unique: true })
  @Column('varchar')
  name!: string;

  @Column('boolean')
  isRunning!: boolean;

  @Column('simple-json')
  domains!: string[];

  @Column('simple-json')
  hostPorts!: HostPortConfig[];

  @Column('simple-json')
  sourcePorts!: string[];

  @Column('boolean')
  hasTrustedFiles!: boolean;

  @Column('integer')
  connectionLimit!: number;

  @Column('integer')
  publisherLimit!: number;

  @BigCount()
  bandwidthLimitBitsPerSecond!: number;

  @BigCount()
  storageLimitBytes!: number;

  @Column('integer')
  idleTimeoutSeconds!: number;

  @Column('simple-json')
  accessLog!: AccessLogConfig;
}

export function newVhost(name: string): VhostEntity {
  const limits = {
    connectionLimit: 0,
    publisherLimit: 0,
    bandwidthLimitBitsPerSecond: 0,
    storageLimitBytes: 0,
    idleTimeoutSeconds: 0,
  };
  return {
    ...firstVersion(),
    name,
    isRunning: true,
    domains: [],
    hostPorts: [],
    sourcePorts: [],
    hasTrustedFiles: name === DEFAULT_VHOST,
    ...limits,
    accessLog: DEFAULT_ACCESS_LOG,
  };
}

/** What both callers and nodes are told. */
export function vhostSettings(vhost: VhostEntity): Omit<VhostEntity, 'createdAt' | 'version'> {
  const { id, name, isRunning, domains, hostPorts, sourcePorts, hasTrustedFiles, accessLog } = vhost;
  const { connectionLimit, publisherLimit, bandwidthLimitBitsPerSecond, storageLimitBytes, idleTimeoutSeconds } = vhost;
  const limits = {
    connectionLimit,
    publisherLimit,
    bandwidthLimitBitsPerSecond,
    storageLimitBytes,
    idleTimeoutSeconds,
  };
  return { id, name, isRunning, domains, hostPorts, sourcePorts, hasTrustedFiles, ...limits, accessLog };
}
