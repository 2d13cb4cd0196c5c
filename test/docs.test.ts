import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { Process } from './support/processes.js';
import { RtmpClient } from './support/rtmp-client.js';
import { PASSWORD, ROOT, useServer } from './support/server.js';

const running = useServer();

it('the commands in docs/api.md give a customer an application that takes a publish', async () => {
  const blocks = [...readFileSync(join(ROOT, 'docs/api.md'), 'utf8').matchAll(/```sh\n(.*?)```/gs)].map(
    ([, text]) => text,
  );
  const env = { ...process.env, API: running.server.adminUrl, ADMIN_PASSWORD: PASSWORD };
  const output = await new Process('bash', ['-euo', 'pipefail', '-c', blocks.join('')], { env }).succeeded();
  expect(output).toContain('{"name":"acme","applications":{"items":[{"name":"events","streamType":"live"}]}}');

  const [, key] = /([0-9a-f]{32})\n/.exec(output);
  const client = await RtmpClient.ask(
    'publish',
    running.server.port,
    'events',
    `cam?key=${key}`,
    'rtmp://live.acme.example/events',
  );
  await client.status('NetStream.Publish.Start');
});
