import { median, printTable, quantile, type Target } from './report.js';
import { adminOf, type ApiCall, millrace, withServer } from './servers.js';

const [VHOSTS, APPLICATIONS_EACH] = [1000, 10];
const SAMPLES = 50;
const WRITES_AT_ONCE = 40;
const NESTED_QUERY = '{ vhosts { items { name applications { items { name streamType } } } } }';

async function inParallel(count: number, task: (index: number) => Promise<unknown>): Promise<void> {
  let next = 0;
  const worker = async (): Promise<void> => {
    while (next < count) await task(next++);
  };
  await Promise.all(Array.from({ length: WRITES_AT_ONCE }, worker));
}

async function timesOf(task: (index: number) => Promise<unknown>): Promise<number[]> {
  const timesMs: number[] = [];
  for (let index = 0; index < SAMPLES; index++) {
    const startMs = performance.now();
    await task(index);
    timesMs.push(performance.now() - startMs);
  }
  return timesMs;
}

async function metric(api: ApiCall, name: string): Promise<number> {
  return Number(new RegExp(`^millrace_${name}\\S* (\\d+)`, 'm').exec(String(await api('GET', '/metrics')))?.[1]);
}

/** The least of several tries, as the API's chores run statements too, less what reading the count costs. */
async function statementsOf(api: ApiCall, task: () => Promise<unknown>): Promise<number> {
  const least = async (work: () => Promise<unknown>): Promise<number> => {
    const counts: number[] = [];
    while (counts.length < 10) {
      const before = await metric(api, 'api_sql_statements_total');
      await work();
      counts.push((await metric(api, 'api_sql_statements_total')) - before);
    }
    return Math.min(...counts);
  };
  return (await least(task)) - (await least(() => Promise.resolve()));
}

/** The API and its node share one core, and are filled through the API. */
export function benchControlPlane(): Promise<Target[]> {
  return withServer(millrace('live'), async (server) => {
    const api = await adminOf(server);
    const query = (): Promise<unknown> => api('POST', '/graphql', { query: NESTED_QUERY });
    const statementsWhenEmpty = await statementsOf(api, query);
    await inParallel(VHOSTS, (index) => api('POST', '/api/v1/vhosts', { name: `v${index}` }));
    await inParallel(VHOSTS * APPLICATIONS_EACH, (index) =>
      api('POST', `/api/v1/vhosts/v${index % VHOSTS}/applications`, { name: `a${index}`, streamType: 'live' }),
    );

    const bytesBefore = await metric(api, 'api_link_sent_bytes_total');
    // A write is answered once the node has applied it and stored its snapshot.
    const changeMs = await timesOf((index) =>
      api('PATCH', `/api/v1/vhosts/v${index}/applications/a${index}`, { connectionLimit: 9 }),
    );
    const changeKb = ((await metric(api, 'api_link_sent_bytes_total')) - bytesBefore) / SAMPLES / 1000;
    const queryMs = await timesOf(query);
    const statements = await statementsOf(api, query);

    printTable(
      ['With 1,000 vhosts and 10,000 applications', 'Median, ms', 'Slowest, ms', 'Cost'],
      [
        [
          'A change, until the node has it',
          median(changeMs),
          quantile(changeMs, 0.99),
          `${changeKb.toFixed(1)} kB on the link`,
        ],
        [
          'A page of 50 vhosts with their applications',
          median(queryMs),
          quantile(queryMs, 0.99),
          `${statements} SQL statements`,
        ],
      ],
    );
    return [
      { name: 'A change reaches the node, ms', measured: median(changeMs), relation: 'under', bound: 200 },
      { name: 'A nested GraphQL page, ms', measured: median(queryMs), relation: 'under', bound: 50 },
      {
        name: 'Its SQL statements, against an empty server',
        measured: statements,
        relation: 'at most',
        bound: statementsWhenEmpty,
      },
    ];
  });
}
