import { initGraphQLTada } from 'gql.tada';
import type { introspection } from './schema';

export type { ResultOf, TadaDocumentNode as Document, VariablesOf } from 'gql.tada';

/** Gives a query the types of its result and variables. `npm run types` generates those from the API's schema. */
export const graphql = initGraphQLTada<{
  introspection: introspection;
  disableMasking: true;
  scalars: { JSONObject: Record<string, unknown> };
}>();

/** One of the schema's input types, by its name. */
export type Input<Name extends Parameters<typeof graphql.scalar>[0]> = ReturnType<typeof graphql.scalar<Name>>;
