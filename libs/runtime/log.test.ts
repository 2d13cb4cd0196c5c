import { spawnSync } from 'node:child_process';
import { expect, it } from 'vitest';

it('drops a line that comes after the close, and keeps those before', () => {
  const script = `
    const { log, close } = (await import('#libs/runtime/log')).openLog('test', 'info');
    const child = log.child({});
    child.info('early');
    await close();
    child.info('late');`;
  const { status, stderr } = spawnSync(process.execPath, ['--input-type=module', '-e', script], { encoding: 'utf8' });
  expect([status, JSON.parse(stderr).msg]).toEqual([0, 'early']);
});
