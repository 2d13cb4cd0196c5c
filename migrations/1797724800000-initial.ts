import { type MigrationInterface, type QueryRunner, Table, type TableOptions } from 'typeorm';
import { columns, index, ownedBy, unique } from './columns.js';

const STORED = { id: 'varchar', createdAt: 'varchar' };
const VERSIONED = { ...STORED, version: 'integer' };

const TABLES: TableOptions[] = [
  {
    name: 'configuration_version',
    columns: columns({ id: 'integer', version: 'integer' }),
  },
  {
    name: 'settings',
    columns: columns({
      ...VERSIONED,
      wowzaVersion: 'integer',
      allowedRanges: 'text',
      trustedProxies: 'text',
      acme: 'text?',
      acmeAccountKey: 'text',
      accessLog: 'text',
      signingKey: 'text',
    }),
  },
  {
    name: 'stream_types',
    columns: columns({ ...VERSIONED, name: 'varchar', base: 'varchar?', description: 'varchar', properties: 'text' }),
    indices: [unique('stream_types_name', 'name')],
  },
  {
    name: 'vhosts',
    columns: columns({
      ...VERSIONED,
      name: 'varchar',
      isRunning: 'boolean',
      domains: 'text',
      hostPorts: 'text',
      sourcePorts: 'text',
      hasTrustedFiles: 'boolean',
      connectionLimit: 'integer',
      publisherLimit: 'integer',
      bandwidthLimitBitsPerSecond: 'bigint',
      storageLimitBytes: 'bigint',
      idleTimeoutSeconds: 'integer',
      accessLog: 'text',
    }),
    indices: [unique('vhosts_name', 'name')],
  },
  {
    name: 'applications',
    columns: columns({
      ...VERSIONED,
      vhostId: 'varchar',
      name: 'varchar',
      streamType: 'varchar',
      publishKey: 'varchar',
      publishKeyRequired: 'boolean',
      previousPublishKey: 'text?',
      security: 'text',
      secret: 'varchar',
      properties: 'text',
      isRunning: 'boolean',
      connectionLimit: 'integer',
      packetizers: 'text',
      httpStreamers: 'text',
      storageDir: 'varchar',
      mediaCacheSources: 'text',
      recording: 'text',
      dvr: 'text?',
      modules: 'text',
      accessLog: 'text',
    }),
    indices: [unique('applications_name', 'vhostId', 'name')],
    foreignKeys: [ownedBy('applications', 'vhostId', 'vhosts')],
  },
  {
    name: 'users',
    columns: columns({
      ...VERSIONED,
      username: 'varchar',
      passwordHash: 'varchar',
      sealedDigest: 'varchar',
      role: 'varchar',
      vhostId: 'varchar?',
    }),
    indices: [unique('users_username', 'username')],
    foreignKeys: [ownedBy('users', 'vhostId', 'vhosts')],
  },
  {
    name: 'sessions',
    columns: columns({ ...STORED, userId: 'varchar', tokenHash: 'varchar', expiresAt: 'varchar' }),
    indices: [unique('sessions_token', 'tokenHash')],
    foreignKeys: [ownedBy('sessions', 'userId', 'users')],
  },
  {
    name: 'api_keys',
    columns: columns({
      ...STORED,
      userId: 'varchar',
      vhostId: 'varchar?',
      name: 'varchar',
      tokenHash: 'varchar',
      scopes: 'text',
      expiresAt: 'varchar?',
    }),
    indices: [unique('api_keys_token', 'tokenHash')],
    foreignKeys: [ownedBy('api_keys', 'userId', 'users'), ownedBy('api_keys', 'vhostId', 'vhosts')],
  },
  {
    name: 'nodes',
    columns: columns({ ...VERSIONED, name: 'varchar', tokenHash: 'varchar', vhostIds: 'text?', isUp: 'boolean' }),
    indices: [unique('nodes_name', 'name'), unique('nodes_token', 'tokenHash')],
  },
  {
    name: 'licences',
    columns: columns({ ...STORED, vhostId: 'varchar?', serial: 'varchar', hint: 'varchar', terms: 'text' }),
    indices: [unique('licences_serial', 'serial')],
    foreignKeys: [ownedBy('licences', 'vhostId', 'vhosts')],
  },
  {
    name: 'webhooks',
    columns: columns({
      ...VERSIONED,
      vhostId: 'varchar?',
      url: 'varchar',
      isTrusted: 'boolean',
      secret: 'varchar',
      events: 'text',
      isEnabled: 'boolean',
    }),
    foreignKeys: [ownedBy('webhooks', 'vhostId', 'vhosts')],
  },
  {
    name: 'deliveries',
    columns: columns({
      ...STORED,
      webhookId: 'varchar',
      event: 'text',
      state: 'varchar',
      nextAttemptAt: 'varchar?',
      attempts: 'text',
    }),
    indices: [index('deliveries_webhook', 'webhookId', 'id'), index('deliveries_due', 'nextAttemptAt')],
    foreignKeys: [ownedBy('deliveries', 'webhookId', 'webhooks')],
  },
  {
    name: 'events',
    columns: columns({ id: 'varchar', type: 'varchar', occurredAt: 'varchar', vhostId: 'varchar?', details: 'text' }),
    indices: [index('events_vhost', 'vhostId', 'id')],
  },
  {
    name: 'audit_entries',
    columns: columns({
      ...STORED,
      vhostId: 'varchar?',
      username: 'varchar',
      apiKey: 'varchar?',
      remoteAddress: 'varchar',
      action: 'varchar',
      target: 'varchar',
      changes: 'text',
    }),
    indices: [index('audit_entries_vhost', 'vhostId', 'id')],
  },
  {
    name: 'usage',
    columns: columns({
      id: 'varchar',
      node: 'varchar',
      hour: 'varchar',
      vhostId: 'varchar',
      vhost: 'varchar',
      applicationId: 'varchar',
      application: 'varchar',
      bytesIn: 'bigint',
      bytesOut: 'bigint',
      viewerMs: 'bigint',
      peakConnections: 'integer',
    }),
    indices: [index('usage_vhost', 'vhostId', 'hour'), index('usage_hour', 'hour')],
  },
  {
    name: 'recorders',
    columns: columns({
      ...STORED,
      vhostId: 'varchar',
      applicationId: 'varchar',
      instance: 'varchar',
      stream: 'varchar',
      options: 'text',
    }),
    indices: [unique('recorders_stream', 'applicationId', 'instance', 'stream'), index('recorders_vhost', 'vhostId')],
    foreignKeys: [ownedBy('recorders', 'applicationId', 'applications')],
  },
  {
    name: 'relays',
    columns: columns({
      ...VERSIONED,
      vhostId: 'varchar',
      applicationId: 'varchar',
      kind: 'varchar',
      instance: 'varchar',
      stream: 'varchar',
      settings: 'text',
    }),
    indices: [index('relays_stream', 'applicationId', 'instance', 'stream'), index('relays_vhost', 'vhostId')],
    foreignKeys: [ownedBy('relays', 'applicationId', 'applications')],
  },
  {
    name: 'publishers',
    columns: columns({
      ...VERSIONED,
      vhostId: 'varchar',
      applicationId: 'varchar?',
      username: 'varchar',
      account: 'text',
    }),
    indices: [index('publishers_vhost', 'vhostId', 'applicationId', 'username')],
    foreignKeys: [ownedBy('publishers', 'vhostId', 'vhosts'), ownedBy('publishers', 'applicationId', 'applications')],
  },
  {
    name: 'stream_keys',
    columns: columns({
      ...VERSIONED,
      vhostId: 'varchar',
      applicationId: 'varchar',
      instance: 'varchar',
      stream: 'varchar',
      key: 'varchar',
      previousKey: 'text?',
    }),
    indices: [
      unique('stream_keys_stream', 'applicationId', 'instance', 'stream'),
      index('stream_keys_vhost', 'vhostId'),
    ],
    foreignKeys: [ownedBy('stream_keys', 'applicationId', 'applications')],
  },
  {
    name: 'certificates',
    columns: columns({
      ...VERSIONED,
      vhostId: 'varchar?',
      names: 'text',
      chain: 'text?',
      privateKey: 'text?',
      renewsAt: 'varchar?',
      failures: 'integer',
      lastError: 'varchar?',
    }),
    indices: [index('certificates_vhost', 'vhostId')],
    foreignKeys: [ownedBy('certificates', 'vhostId', 'vhosts')],
  },
  {
    name: 'recordings',
    columns: columns({
      id: 'varchar',
      node: 'varchar',
      vhostId: 'varchar',
      applicationId: 'varchar',
      stream: 'varchar',
      recorderId: 'varchar?',
      state: 'varchar',
      path: 'varchar',
      fileRevision: 'varchar',
      settledAtMs: 'bigint',
      expiresAtMs: 'bigint',
      report: 'text',
    }),
    indices: [
      index('recordings_vhost', 'vhostId', 'id'),
      index('recordings_application', 'applicationId', 'id'),
      index('recordings_file', 'fileRevision'),
      index('recordings_expiry', 'expiresAtMs'),
    ],
  },
  {
    name: 'jobs',
    columns: columns({ id: 'varchar', recordingId: 'varchar', vhostId: 'varchar', type: 'varchar', state: 'varchar' }),
    indices: [index('jobs_recording', 'recordingId'), index('jobs_vhost', 'vhostId', 'id')],
    foreignKeys: [ownedBy('jobs', 'recordingId', 'recordings')],
  },
];

export class Initial1797724800000 implements MigrationInterface {
  async up(runner: QueryRunner): Promise<void> {
    for (const table of TABLES) await runner.createTable(new Table(table));
    await runner.query('INSERT INTO configuration_version (id, version) VALUES (1, 0)');
  }

  async down(runner: QueryRunner): Promise<void> {
    for (const table of TABLES.toReversed()) await runner.dropTable(table.name);
  }
}
