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
import { queryLimits } from './query-limits.js';

/** Validation takes time by the square of a query's length. The standard introspection query has under 200 tokens. */
const MAX_TOKENS = 2000;

export function graphqlModule(limits: Limits): DynamicModule {
  return GraphQLModule.forRoot<ApolloDriverConfig>({
    driver: ApolloDriver,
    autoSchemaFile: true,
    sortSchema: true,
    introspection: true,
    // Both of these pages load their scripts from elsewhere.
    playground: false,
    graphiql: false,
    includeStacktraceInErrorResponses: false,
    autoTransformHttpErrors: false,
    stopOnTerminationSignals: false,
    csrfPrevention: false, // There are no cookies to ride on.
    persistedQueries: false,
    parseOptions: { maxLexicalTokens: MAX_TOKENS },
    fieldResolverEnhancers: ['guards', 'filters'],
    context: ({ req }: { req: Request }) => ({ req, batches: new Batches() }),
    plugins: [
      queryLimits(limits),
      ApolloServerPluginCacheControlDisabled(),
      ApolloServerPluginUsageReportingDisabled(),
      ApolloServerPluginSchemaReportingDisabled(),
    ],
  });
}
