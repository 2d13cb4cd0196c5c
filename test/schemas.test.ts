import { buildClientSchema, getIntrospectionQuery, printSchema } from 'graphql';
import { expect, it } from 'vitest';
import { useServer } from './support/server.js';

// After a change to the API: `npm test -- schemas --update`.

const running = useServer();

it('docs/openapi.json is what the server serves', async () => {
  const document = await running.api.ok('GET', '/openapi.json');
  await expect(`${JSON.stringify(document, null, 2)}\n`).toMatchFileSnapshot('../docs/openapi.json');
});

it('docs/schema.graphql is what the server serves', async () => {
  const { data } = await running.api.graphql(getIntrospectionQuery());
  await expect(`${printSchema(buildClientSchema(data))}\n`).toMatchFileSnapshot('../docs/schema.graphql');
});
