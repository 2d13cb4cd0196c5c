import { expect, it } from 'vitest';
import { useConsole } from './support/console.js';
import { PASSWORD, useServer } from './support/server.js';

const running = useServer();
const open = useConsole(running);

it('logs in, and shows the page that was asked for', async () => {
  const tab = await open();
  await tab.go('/events');
  await tab.click('Log in');
  expect(await tab.errorAt('User name')).toBe('User name is required.');
  expect(await tab.faults('login')).toEqual([]);
  await tab.logIn('admin', PASSWORD);
  await tab.row('Node up').waitFor();
  expect(await tab.faults('events')).toEqual([]);
});
