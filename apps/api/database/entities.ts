import { ApiKeyEntity } from '../api-keys/api-key.entity.js';
import { ApplicationEntity } from '../applications/application.entity.js';
import { AuditEntryEntity } from '../audit/audit-entry.entity.js';
import { SessionEntity } from '../auth/session.entity.js';
import { CertificateEntity } from '../certificates/certificate.entity.js';
import { ConfigurationChangeEntity } from '../configuration/change-log.js';
import { ConfigurationVersionEntity } from '../configuration/configuration-version.entity.js';
import { EventEntity } from '../events/event.entity.js';
import { LicenceEntity } from '../licences/licence.entity.js';
import { NodeEntity } from '../nodes/node.entity.js';
import { PublisherEntity } from '../publishers/publisher.entity.js';
import { RecorderEntity } from '../recorders/recorder.entity.js';
import { JobEntity, RecordingEntity } from '../recordings/recording.entity.js';
import { RelayEntity } from '../relays/relay.entity.js';
import { SettingsEntity } from '../settings/settings.entity.js';
import { StreamKeyEntity } from '../stream-keys/stream-key.entity.js';
import { StreamTypeEntity } from '../stream-types/stream-type.entity.js';
import { TemplateEntity } from '../transcoder-templates/template.entity.js';
import { UsageEntity } from '../usage/usage.entity.js';
import { UserEntity } from '../users/user.entity.js';
import { VhostEntity } from '../vhosts/vhost.entity.js';
import { DeliveryEntity } from '../webhooks/delivery.entity.js';
import { WebhookEntity } from '../webhooks/webhook.entity.js';

export const ENTITIES = [
  ApiKeyEntity,
  ApplicationEntity,
  AuditEntryEntity,
  CertificateEntity,
  ConfigurationChangeEntity,
  ConfigurationVersionEntity,
  DeliveryEntity,
  EventEntity,
  JobEntity,
  LicenceEntity,
  NodeEntity,
  PublisherEntity,
  RecorderEntity,
  RelayEntity,
  RecordingEntity,
  SessionEntity,
  SettingsEntity,
  StreamKeyEntity,
  StreamTypeEntity,
  TemplateEntity,
  UsageEntity,
  UserEntity,
  VhostEntity,
  WebhookEntity,
];
