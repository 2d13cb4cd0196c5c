import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { Process } from './support/processes.js';
import { PASSWORD, ROOT, useServer } from './support/server.js';

const running = useServer();

it('the commands in docs/api.md lead from a new customer to a bill', async () => {
  const blocks = [...readFileSync(join(ROOT, 'docs/api.md'), 'utf8').matchAll(/```sh\n(.*?)```/gs)].map(
    ([, text]) => text,
  );
  const { adminUrl, port } = running.server;
  const env = { ...process.env, API: adminUrl, STREAMING: `127.0.0.1:${port}`, ADMIN_PASSWORD: PASSWORD };
  const output = await new Process('bash', ['-euo', 'pipefail', '-c', blocks.join('')], { env }).succeeded();
  expect(output).toContain('{"name":"acme","applications":{"items":[{"name":"events","streamType":"live"}]}}');
  expect(output).toMatch(/"peakConnections"\r\n"\d{4}-\d\d-01T00:00:00.000Z","acme","\w+",,[1-9]\d+,\d+,0,1\r\n/);
});
