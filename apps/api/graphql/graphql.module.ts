import {
  ApolloServerPluginCacheControlDisabled,
  ApolloServerPluginSchemaReportingDisabled,
  ApolloServerPluginUsageReportingDisabled,
} from '@apollo/server/plugin/disabled';
import { ApolloDriver, type ApolloDriverConfig } from '@nestjs/apollo';
import type { DynamicModule } from '@nestjs/common';
import { GraphQLModule } from '@nestjs/graphql';
import type { Request } from 'express';
import type { Limits } from '#libs/runtime/limits';
import { Batches } from './batches.js';
import { PARSE_OPTIONS, queryLimitsPlugin } from './query-limits.js';

export function graphqlModule(limits: Limits): DynamicModule {
  return GraphQLModule.forRoot<ApolloDriverConfig>({
    driver: ApolloDriver,
    autoSchemaFile: true,
    sortSchema: true,
    // It would introspect itself at every start. A test does that.
    buildSchemaOptions: { skipCheck: true },
    introspection: true,
    // Both of these pages load their scripts from elsewhere.
    playground: false,
    graphiql: false,
    includeStacktraceInErrorResponses: false,
    autoTransformHttpErrors: false,
    stopOnTerminationSignals: false,
    csrfPrevention: false, // There are no cookies to ride on.
    persistedQueries: false,
    parseOptions: PARSE_OPTIONS,
    fieldResolverEnhancers: ['guards', 'filters'],
    context: ({ req }: { req: Request }) => ({ req, batches: new Batches() }),
    plugins: [
      queryLimitsPlugin(limits),
      ApolloServerPluginCacheControlDisabled(),
      ApolloServerPluginUsageReportingDisabled(),
      ApolloServerPluginSchemaReportingDisabled(),
    ],
  });
}
