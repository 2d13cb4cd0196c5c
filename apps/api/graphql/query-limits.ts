import type { ApolloServerPlugin } from '@apollo/server';
import {
  type DocumentNode,
  GraphQLError,
  type GraphQLSchema,
  Kind,
  type OperationDefinitionNode,
  OperationTypeNode,
  type SelectionSetNode,
} from 'graphql';
import { type ComplexityEstimatorArgs, getComplexity } from 'graphql-query-complexity';
import type { Limits } from '#libs/runtime/limits';
import { DEFAULT_PAGE_SIZE } from '../schema/paging.js';

/** A mutation writes to disk or hashes a password, and a thumbnail is large, so a request holds few of them. */
const HEAVY_COST = 1000;

/** Validation takes time by the square of a query's length. The standard introspection query has under 200 tokens. */
export const PARSE_OPTIONS = { maxLexicalTokens: 2000 };

interface Query {
  readonly schema: GraphQLSchema;
  readonly document: DocumentNode;
  readonly operation: OperationDefinitionNode;
  readonly variables: Record<string, unknown> | undefined;
}

/** Refuses a query that is too deep or could return too much, before any of it runs. */
export function checkQueryLimits(
  { schema, document, operation, variables }: Query,
  { maxGraphqlDepth, maxGraphqlCost }: Limits,
): void {
  if (depthOf(operation.selectionSet, document, new Map()) > maxGraphqlDepth) {
    throw refusal(`The query nests past the limit of ${maxGraphqlDepth} levels.`);
  }
  let cost: number;
  try {
    cost = getComplexity({
      schema,
      query: document,
      variables,
      operationName: operation.name?.value,
      estimators: [fieldCost],
    });
  } catch (error) {
    throw refusal((error as Error).message);
  }
  if (cost > maxGraphqlCost)
    throw refusal(`The query costs ${cost}, past the limit of ${maxGraphqlCost}. Lower each list's "limit".`);
}

export function queryLimitsPlugin(limits: Limits): ApolloServerPlugin {
  return {
    requestDidStart: () =>
      Promise.resolve({
        didResolveOperation({ schema, document, operation, request: { variables } }) {
          if (operation?.operation === OperationTypeNode.SUBSCRIPTION)
            throw refusal('Subscribe over a WebSocket to this URL.');
          if (operation) checkQueryLimits({ schema, document, operation, variables }, limits);
          return Promise.resolve();
        },
      }),
  };
}

/** A field costs 1, and what is inside a page costs as many times as the page may have items. */
function fieldCost({ type, field, args, childComplexity }: ComplexityEstimatorArgs): number {
  const isPaged = field.args.some(({ name }) => name === 'limit');
  const pageSize = isPaged ? Math.max(1, Number(args.limit ?? DEFAULT_PAGE_SIZE)) : 1;
  // Most applications have no stream or one, and streams are in memory already.
  const items = type.name === 'Application' && field.name === 'streams' ? 1 : pageSize;
  const isHeavy = type.name === 'Mutation' || (type.name === 'Query' && field.name === 'thumbnail');
  return (isHeavy ? HEAVY_COST : 1) + items * childComplexity;
}

/** Introspection is left out: the standard query for it is deeper than the limit, and graphql-js bounds it itself. */
function depthOf(
  set: SelectionSetNode | undefined,
  document: DocumentNode,
  fragmentDepths: Map<string, number>,
): number {
  const depths = (set?.selections ?? []).map((selection) => {
    if (selection.kind === Kind.INLINE_FRAGMENT) return depthOf(selection.selectionSet, document, fragmentDepths);
    const name = selection.name.value;
    if (selection.kind === Kind.FIELD) {
      return name.startsWith('__') ? 1 : 1 + depthOf(selection.selectionSet, document, fragmentDepths);
    }
    const fragment = document.definitions
      .filter((node) => node.kind === Kind.FRAGMENT_DEFINITION)
      .find((node) => node.name.value === name);
    const depth = fragmentDepths.get(name) ?? depthOf(fragment?.selectionSet, document, fragmentDepths);
    fragmentDepths.set(name, depth);
    return depth;
  });
  return Math.max(0, ...depths);
}

function refusal(message: string): GraphQLError {
  return new GraphQLError(message, { extensions: { code: 'BAD_USER_INPUT', status: 400, http: { status: 400 } } });
}
