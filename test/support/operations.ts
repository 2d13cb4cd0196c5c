import { buildClientSchema, getIntrospectionQuery, getNamedType, isLeafType, isNonNullType } from 'graphql';
import { expect } from 'vitest';
import { ApiClient } from './api-client.js';
import type { Running } from './server.js';
import { subscribe } from './subscriptions.js';
import { INPUTS, publisher, THEIRS, THEIRS_FOR_RENEWAL, THEIRS_IN_V2 } from './two-tenants.js';
import { until } from './until.js';

/** These are sent like writes, but change nothing and need only the right to read. */
const DOWNLOAD_LINK = /download-links$|^create\w+Download$/;

/** Wowza's routes that change things take their input in the query, even by GET. */
const QUERIES = {
  '/streammanager/streamAction': '?action=resetStream&vhostName=b-vhost&appName=b-app&streamName=b-source',
};

/** And so do some that only read. */
const READ_QUERIES = { '/transcoderthumbnail': '?vhost=b-vhost&application=b-app&streamname=b-stream' };

export interface Operation {
  name: string;
  isWrite: boolean;
  namesTheirs: boolean;
  call(client: ApiClient): Promise<{ status: number; text: string }>;
}

/** All that the server's own OpenAPI document and GraphQL schema offer, each aimed at tenant B's objects. */
export async function operationsOf(running: Running) {
  return [...(await restOperations(running)), ...(await graphqlOperations(running))];
}

export async function routesOf(running: Running) {
  const { paths } = await running.api.ok('GET', '/openapi.json');
  return Object.entries(paths).flatMap(([path, methods]) =>
    Object.entries(methods).map(([method, details]) => ({ path, method: method.toUpperCase(), details })),
  );
}

async function restOperations(running: Running): Promise<Operation[]> {
  return (await routesOf(running))
    .filter(({ details }) => details['x-permission'] !== 'public')
    .flatMap(({ path, method, details }) => {
      const filters = details.parameters.some((parameter) => parameter.in === 'query' && parameter.name === 'vhost');
      return (filters ? ['', `?vhost=${THEIRS.vhost}`] : [QUERIES[path] ?? READ_QUERIES[path] ?? '']).map((query) => ({
        name: `${method} ${path}${query}`,
        // A stream file may hold a password, so reading one takes the right to write it.
        isWrite: (method !== 'GET' || path in QUERIES || path.includes('{streamFile}')) && !DOWNLOAD_LINK.test(path),
        // Stream types are the server's, and every tenant may read them.
        namesTheirs: /\{(?!streamType)|\?/.test(path + query),
        async call(client) {
          const input = details.requestBody?.content['application/json']?.schema.$ref?.split('/').pop();
          const theirs = path.endsWith('/renew') ? THEIRS_FOR_RENEWAL : { ...THEIRS, ...THEIRS_IN_V2 };
          const filled = path.replace(/\{(\w+)\}/g, (_, name) => theirs[name] || expect.fail(`THEIRS lacks ${name}`));
          const { status, body } = await client.send(
            method,
            filled + query,
            details.requestBody && (INPUTS[input] ?? {}),
          );
          return { status, text: JSON.stringify(body) };
        },
      }));
    });
}

/** Every field that can be reached from a type, so that a nested resolver can't be a way round. */
function allFields(type) {
  if (isLeafType(type)) return '';
  const limit = (field) => (field.args.some(({ name }) => name === 'limit') ? '(limit: 9)' : '');
  return `{ ${Object.values<{ name; type }>(type.getFields())
    .map((field) => `${field.name}${limit(field)} ${allFields(getNamedType(field.type))}`)
    .join(' ')} }`;
}

/** Waits for a subscription's first value or its refusal, while something happens in each vhost. */
async function firstOf(running: Running, client: ApiClient, query: string, variables) {
  const subscription = subscribe(client, query, variables);
  await until('a value or a refusal', async () => {
    for (const name of ['b', 'a']) await (await publisher(running, name, 'flicker')).close();
    return subscription.values.length > 0 || subscription.failure;
  });
  await subscription.close();
  const { failure, values } = subscription;
  return {
    status: !failure ? 200 : failure.code === 4403 ? 401 : failure.extensions?.status,
    text: JSON.stringify(values),
  };
}

async function graphqlOperations(running: Running): Promise<Operation[]> {
  const schema = buildClientSchema((await running.api.graphql(getIntrospectionQuery())).data);
  return [schema.getQueryType(), schema.getMutationType(), schema.getSubscriptionType()].flatMap((root) =>
    Object.values(root.getFields())
      .filter(({ name }) => name !== 'login')
      .flatMap((field) => {
        const needed = field.args.filter((arg) => isNonNullType(arg.type) || arg.name === 'limit');
        const filter = field.args.filter((arg) => arg.name === 'vhost' && !needed.includes(arg));
        const subject = Object.keys(THEIRS).find((kind) =>
          field.name.replace('disconnect', 'connection').toLowerCase().includes(kind.toLowerCase()),
        );
        const valueOf = ({ name, type }) => {
          if (name === 'limit') return 9;
          if (name === 'input') return INPUTS[getNamedType(type).name] ?? {};
          return THEIRS[name] || THEIRS[subject] || expect.fail(`THEIRS lacks ${name} of ${field.name}`);
        };
        return (filter.length > 0 ? [needed, [...needed, ...filter]] : [needed]).map((args) => {
          const list = (format) => (args.length > 0 ? `(${args.map(format).join()})` : '');
          const query = `${root.name.toLowerCase()}${list((arg) => `$${arg.name}: ${arg.type}`)} {
            ${field.name}${list((arg) => `${arg.name}: $${arg.name}`)} ${allFields(getNamedType(field.type))} }`;
          return {
            name: `${field.name}${list((arg) => arg.name)} in ${root.name}`.replace(/^logout.*/, 'logout'),
            isWrite: root.name === 'Mutation' && !DOWNLOAD_LINK.test(field.name),
            namesTheirs: subject !== 'streamType' && args.some(({ name }) => name !== 'input' && name !== 'limit'),
            async call(client) {
              const variables = Object.fromEntries(args.map((arg) => [arg.name, valueOf(arg)]));
              if (root.name === 'Subscription') return firstOf(running, client, query, variables);
              const reply = await client.graphql(query, variables);
              return { status: reply.errors ? reply.errors[0].extensions.status : 200, text: JSON.stringify(reply) };
            },
          };
        });
      }),
  );
}
