import { type DynamicModule, Module } from '@nestjs/common';
import { APP_FILTER, APP_GUARD, APP_PIPE } from '@nestjs/core';
import { DataSource } from 'typeorm';
import { AccessGuard } from './access/access.guard.js';
import { ApplicationsController } from './applications/applications.controller.js';
import { ApplicationsResolver } from './applications/applications.resolver.js';
import { ApplicationsService } from './applications/applications.service.js';
import { AuthController } from './auth/auth.controller.js';
import { AuthResolver } from './auth/auth.resolver.js';
import { AuthService } from './auth/auth.service.js';
import { LoginThrottle } from './auth/login-throttle.js';
import { ConfigurationService } from './configuration/configuration.service.js';
import { Database } from './database/database.js';
import { FirstStartService } from './first-start/first-start.service.js';
import { graphqlModule } from './graphql/graphql.module.js';
import { HealthController } from './health/health.controller.js';
import { ProblemFilter } from './http/problem.filter.js';
import { validationPipe } from './http/validation.js';
import { Fleet } from './nodes/fleet.js';
import { LinkEndpoint } from './nodes/link-endpoint.js';
import { NodesController } from './nodes/nodes.controller.js';
import { NodesResolver } from './nodes/nodes.resolver.js';
import { NodesService } from './nodes/nodes.service.js';
import { ApiOptions } from './options.js';
import { StreamTypesController } from './stream-types/stream-types.controller.js';
import { StreamTypesResolver } from './stream-types/stream-types.resolver.js';
import { StreamTypesService } from './stream-types/stream-types.service.js';
import { StreamsController } from './streams/streams.controller.js';
import { StreamsResolver } from './streams/streams.resolver.js';
import { StreamsService } from './streams/streams.service.js';
import { UsersController } from './users/users.controller.js';
import { UsersResolver } from './users/users.resolver.js';
import { UsersService } from './users/users.service.js';
import { VhostsController } from './vhosts/vhosts.controller.js';
import { VhostsResolver } from './vhosts/vhosts.resolver.js';
import { VhostsService } from './vhosts/vhosts.service.js';

/** The whole control plane. Its features share one injector, as nearly all of them need the same few services. */
@Module({
  controllers: [
    ApplicationsController,
    AuthController,
    HealthController,
    NodesController,
    StreamsController,
    StreamTypesController,
    UsersController,
    VhostsController,
  ],
  providers: [
    { provide: APP_GUARD, useClass: AccessGuard },
    { provide: APP_FILTER, useClass: ProblemFilter },
    { provide: APP_PIPE, useFactory: validationPipe },
    ...[Database, ConfigurationService, FirstStartService],
    ...[ApplicationsService, ApplicationsResolver],
    ...[AuthService, AuthResolver, LoginThrottle],
    ...[NodesService, NodesResolver, Fleet, LinkEndpoint],
    ...[StreamsService, StreamsResolver],
    ...[StreamTypesService, StreamTypesResolver],
    ...[UsersService, UsersResolver],
    ...[VhostsService, VhostsResolver],
  ],
})
export class ApiModule {
  static with(options: ApiOptions, dataSource: DataSource): DynamicModule {
    return {
      module: ApiModule,
      imports: [graphqlModule(options.limits)],
      providers: [
        { provide: ApiOptions, useValue: options },
        { provide: DataSource, useValue: dataSource },
      ],
    };
  }
}
