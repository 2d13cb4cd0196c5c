import { type DynamicModule, Module } from '@nestjs/common';
import { APP_FILTER, APP_GUARD, APP_INTERCEPTOR, APP_PIPE } from '@nestjs/core';
import { DataSource } from 'typeorm';
import { AccessGuard } from './access/access.guard.js';
import { ApiKeysController } from './api-keys/api-keys.controller.js';
import { ApiKeysResolver } from './api-keys/api-keys.resolver.js';
import { ApiKeysService } from './api-keys/api-keys.service.js';
import { ApplicationsController } from './applications/applications.controller.js';
import { ApplicationsResolver } from './applications/applications.resolver.js';
import { ApplicationsService } from './applications/applications.service.js';
import { AuditController } from './audit/audit.controller.js';
import { AuditResolver } from './audit/audit.resolver.js';
import { AuditService } from './audit/audit.service.js';
import { AuthController } from './auth/auth.controller.js';
import { AuthResolver } from './auth/auth.resolver.js';
import { AuthService } from './auth/auth.service.js';
import { DigestKeys } from './auth/digest-keys.js';
import { DigestLogin } from './auth/digest-login.js';
import { DigestNonces } from './auth/digest-nonces.js';
import { DigestVault } from './auth/digest-vault.js';
import { LoginThrottle } from './auth/login-throttle.js';
import { CaptionsController } from './captions/captions.controller.js';
import { CaptionsResolver } from './captions/captions.resolver.js';
import { CaptionsService } from './captions/captions.service.js';
import { CertificatesController } from './certificates/certificates.controller.js';
import { CertificatesResolver } from './certificates/certificates.resolver.js';
import { CertificatesService } from './certificates/certificates.service.js';
import { Renewals } from './certificates/renewals.js';
import { ChannelsController } from './channels/channels.controller.js';
import { ChannelsResolver } from './channels/channels.resolver.js';
import { ChannelsService } from './channels/channels.service.js';
import { ConfigurationService } from './configuration/configuration.service.js';
import { ContentController } from './content/content.controller.js';
import { ContentResolver } from './content/content.resolver.js';
import { ContentService } from './content/content.service.js';
import { CountsHistoryController } from './counts-history/counts-history.controller.js';
import { CountsHistoryResolver } from './counts-history/counts-history.resolver.js';
import { CountsHistoryService } from './counts-history/counts-history.service.js';
import { Chores } from './database/chores.js';
import { Database } from './database/database.js';
import { Seat } from './database/seat.js';
import { DownloadsController } from './downloads/downloads.controller.js';
import { DownloadsResolver } from './downloads/downloads.resolver.js';
import { DownloadsService } from './downloads/downloads.service.js';
import { DvrController } from './dvr/dvr.controller.js';
import { DvrResolver } from './dvr/dvr.resolver.js';
import { DvrService } from './dvr/dvr.service.js';
import { EventsController } from './events/events.controller.js';
import { EventsResolver } from './events/events.resolver.js';
import { EventsService } from './events/events.service.js';
import { FileTranscodesController } from './file-transcodes/file-transcodes.controller.js';
import { FileTranscodesResolver } from './file-transcodes/file-transcodes.resolver.js';
import { FileTranscodesService } from './file-transcodes/file-transcodes.service.js';
import { FirstStartService } from './first-start/first-start.service.js';
import { FleetView } from './fleet-view/fleet-view.js';
import { PlacementController } from './fleet-view/placement.controller.js';
import { PlacementResolver } from './fleet-view/placement.resolver.js';
import { PlacementService } from './fleet-view/placement.service.js';
import { graphqlModule } from './graphql/graphql.module.js';
import { SubscriptionEndpoint } from './graphql/subscription-endpoint.js';
import { HealthController } from './health/health.controller.js';
import { ProblemFilter } from './http/problem.filter.js';
import { validationPipe } from './http/validation.js';
import { EtagInterceptor } from './http/versions.js';
import { LicencesController } from './licences/licences.controller.js';
import { LicencesResolver } from './licences/licences.resolver.js';
import { LicencesService } from './licences/licences.service.js';
import { LiveController } from './live/live.controller.js';
import { LiveResolver } from './live/live.resolver.js';
import { LiveService } from './live/live.service.js';
import { LiveApplicationResolver, LiveVhostResolver } from './live/nested.resolvers.js';
import { MetricsController } from './metrics/metrics.controller.js';
import { MetricsService } from './metrics/metrics.service.js';
import { ModulesController } from './modules/modules.controller.js';
import { ModulesResolver } from './modules/modules.resolver.js';
import { ModulesService } from './modules/modules.service.js';
import { Fleet } from './nodes/fleet.js';
import { LedgerIntake } from './nodes/ledger-intake.js';
import { LinkEndpoint } from './nodes/link-endpoint.js';
import { NodesController } from './nodes/nodes.controller.js';
import { NodesResolver } from './nodes/nodes.resolver.js';
import { NodesService } from './nodes/nodes.service.js';
import { Presence } from './nodes/presence.js';
import { ApiOptions } from './options.js';
import { Peers } from './peers/peers.js';
import { Sites } from './play-urls/sites.js';
import { StreamUrlsController } from './play-urls/stream-urls.controller.js';
import { StreamUrlsResolver } from './play-urls/stream-urls.resolver.js';
import { StreamUrlsService } from './play-urls/stream-urls.service.js';
import { ApplicationPublishersController, VhostPublishersController } from './publishers/publishers.controller.js';
import { PublishersResolver } from './publishers/publishers.resolver.js';
import { PublishersService } from './publishers/publishers.service.js';
import { PushTargetsController } from './push-targets/push-targets.controller.js';
import { PushTargetsResolver } from './push-targets/push-targets.resolver.js';
import { PushTargetsService } from './push-targets/push-targets.service.js';
import { RecordersController } from './recorders/recorders.controller.js';
import { RecordersResolver } from './recorders/recorders.resolver.js';
import { RecordersService } from './recorders/recorders.service.js';
import { RecordingsController } from './recordings/recordings.controller.js';
import { RecordingsResolver } from './recordings/recordings.resolver.js';
import { RecordingsService } from './recordings/recordings.service.js';
import { RelayStore } from './relays/relay-store.js';
import { SettingsController } from './settings/settings.controller.js';
import { SettingsResolver } from './settings/settings.resolver.js';
import { SettingsService } from './settings/settings.service.js';
import { SharedObjectsController } from './shared-objects/shared-objects.controller.js';
import { SharedObjectsResolver } from './shared-objects/shared-objects.resolver.js';
import { SharedObjectsService } from './shared-objects/shared-objects.service.js';
import { SignedUrlsController } from './signed-urls/signed-urls.controller.js';
import { SignedUrlsResolver } from './signed-urls/signed-urls.resolver.js';
import { SignedUrlsService } from './signed-urls/signed-urls.service.js';
import { SourcesController } from './sources/sources.controller.js';
import { SourcesResolver } from './sources/sources.resolver.js';
import { SourcesService } from './sources/sources.service.js';
import { StreamKeysController } from './stream-keys/stream-keys.controller.js';
import { StreamKeysResolver } from './stream-keys/stream-keys.resolver.js';
import { StreamKeysService } from './stream-keys/stream-keys.service.js';
import { StreamTypesController } from './stream-types/stream-types.controller.js';
import { StreamTypesResolver } from './stream-types/stream-types.resolver.js';
import { StreamTypesService } from './stream-types/stream-types.service.js';
import { ThumbnailsController } from './thumbnails/thumbnails.controller.js';
import { ThumbnailsResolver } from './thumbnails/thumbnails.resolver.js';
import { ThumbnailsService } from './thumbnails/thumbnails.service.js';
import { TranscoderTemplatesController } from './transcoder-templates/templates.controller.js';
import { TemplatesResolver } from './transcoder-templates/templates.resolver.js';
import { TemplatesService } from './transcoder-templates/templates.service.js';
import { AbilitiesService } from './transcodes/abilities.service.js';
import { TranscodesController } from './transcodes/transcodes.controller.js';
import { TranscodesResolver } from './transcodes/transcodes.resolver.js';
import { TranscodesService } from './transcodes/transcodes.service.js';
import { UsageController } from './usage/usage.controller.js';
import { UsageResolver } from './usage/usage.resolver.js';
import { UsageService } from './usage/usage.service.js';
import { UsersController } from './users/users.controller.js';
import { UsersResolver } from './users/users.resolver.js';
import { UsersService } from './users/users.service.js';
import { VhostsController } from './vhosts/vhosts.controller.js';
import { VhostsResolver } from './vhosts/vhosts.resolver.js';
import { VhostsService } from './vhosts/vhosts.service.js';
import { Dispatcher } from './webhooks/dispatcher.js';
import { WebhooksController } from './webhooks/webhooks.controller.js';
import { WebhooksResolver } from './webhooks/webhooks.resolver.js';
import { WebhooksService } from './webhooks/webhooks.service.js';
import { RecordController } from './wowza/record.controller.js';
import { RecordService } from './wowza/record.service.js';
import { StreamManagerController } from './wowza/stream-manager.controller.js';
import { StreamManagerService } from './wowza/stream-manager.service.js';
import { WowzaController } from './wowza/wowza.controller.js';
import { WowzaService } from './wowza/wowza.service.js';
import { WOWZA_REST_CONTROLLERS } from './wowza-rest/controllers.js';
import { StreamFiles } from './wowza-rest/stream-files.js';

interface Surroundings {
  readonly dataSource: DataSource;
  readonly seat: Seat;
  readonly peers: Peers;
  readonly vault: DigestVault;
}

/** The whole control plane. Its features share one injector, as nearly all of them need the same few services. */
@Module({
  controllers: [
    ApiKeysController,
    ApplicationPublishersController,
    ApplicationsController,
    AuditController,
    AuthController,
    CaptionsController,
    SharedObjectsController,
    CertificatesController,
    ChannelsController,
    ContentController,
    CountsHistoryController,
    DownloadsController,
    DvrController,
    EventsController,
    FileTranscodesController,
    HealthController,
    LicencesController,
    LiveController,
    MetricsController,
    ModulesController,
    NodesController,
    PlacementController,
    PushTargetsController,
    RecordController,
    RecordersController,
    RecordingsController,
    SettingsController,
    SignedUrlsController,
    SourcesController,
    StreamKeysController,
    StreamManagerController,
    StreamTypesController,
    StreamUrlsController,
    ThumbnailsController,
    TranscoderTemplatesController,
    TranscodesController,
    UsageController,
    UsersController,
    VhostPublishersController,
    VhostsController,
    WebhooksController,
    WowzaController,
    ...WOWZA_REST_CONTROLLERS,
  ],
  providers: [
    { provide: APP_GUARD, useClass: AccessGuard },
    { provide: APP_FILTER, useClass: ProblemFilter },
    { provide: APP_INTERCEPTOR, useClass: EtagInterceptor },
    { provide: APP_PIPE, useFactory: validationPipe },
    ...[Database, Chores, ConfigurationService, FirstStartService, SubscriptionEndpoint],
    ...[MetricsService, WowzaService, RecordService, StreamManagerService, StreamFiles],
    ...[ApiKeysService, ApiKeysResolver],
    ...[ApplicationsService, ApplicationsResolver],
    ...[AuditService, AuditResolver],
    ...[AuthService, AuthResolver, DigestKeys, DigestLogin, DigestNonces, LoginThrottle],
    ...[CaptionsService, CaptionsResolver],
    ...[SharedObjectsService, SharedObjectsResolver],
    ...[CertificatesService, CertificatesResolver, Renewals],
    ...[ContentService, ContentResolver],
    ...[CountsHistoryService, CountsHistoryResolver],
    ...[DownloadsService, DownloadsResolver],
    ...[DvrService, DvrResolver],
    ...[EventsService, EventsResolver],
    ...[FileTranscodesService, FileTranscodesResolver],
    ...[FleetView, PlacementService, PlacementResolver],
    ...[LicencesService, LicencesResolver],
    ...[LiveService, LiveResolver, LiveApplicationResolver, LiveVhostResolver],
    ...[ModulesService, ModulesResolver],
    ...[NodesService, NodesResolver, Fleet, LedgerIntake, LinkEndpoint, Presence],
    ...[PublishersService, PublishersResolver, StreamKeysService, StreamKeysResolver],
    ...[RecordersService, RecordersResolver, RecordingsService, RecordingsResolver],
    ...[
      RelayStore,
      SourcesService,
      SourcesResolver,
      PushTargetsService,
      PushTargetsResolver,
      ChannelsService,
      ChannelsResolver,
    ],
    ...[SettingsService, SettingsResolver],
    ...[SignedUrlsService, SignedUrlsResolver],
    ...[StreamTypesService, StreamTypesResolver],
    ...[StreamUrlsService, StreamUrlsResolver, Sites],
    ...[TemplatesService, TemplatesResolver],
    ...[ThumbnailsService, ThumbnailsResolver],
    ...[TranscodesService, TranscodesResolver, AbilitiesService],
    ...[UsageService, UsageResolver],
    ...[UsersService, UsersResolver],
    ...[VhostsService, VhostsResolver],
    ...[WebhooksService, WebhooksResolver, Dispatcher],
  ],
})
export class ApiModule {
  static with(options: ApiOptions, { dataSource, seat, peers, vault }: Surroundings): DynamicModule {
    return {
      module: ApiModule,
      imports: [graphqlModule(options.limits)],
      providers: [
        { provide: ApiOptions, useValue: options },
        { provide: DataSource, useValue: dataSource },
        { provide: Seat, useValue: seat },
        { provide: Peers, useValue: peers },
        { provide: DigestVault, useValue: vault },
      ],
    };
  }
}
