import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { scratchPath } from '../../../test/support/scratch.js';
import { LogFiles } from './log-files.js';

it('starts a new file, with its own directives, at midnight in UTC', async () => {
  const [folder, files] = [scratchPath('logs'), new LogFiles(undefined)];
  for (const time of ['01T23:59:58', '01T23:59:59', '02T00:00:00'])
    files.append(folder, ['time'], `${time}\n`, new Date(`2027-01-${time}Z`));
  await files.flush();
  expect(
    readdirSync(folder).map((file) => [file, readFileSync(join(folder, file), 'utf8').split('#Fields: ')[1]]),
  ).toEqual([
    ['access-2027-01-01.log', 'time\n01T23:59:58\n01T23:59:59\n'],
    ['access-2027-01-02.log', 'time\n02T00:00:00\n'],
  ]);
});
