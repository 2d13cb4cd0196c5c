import { follow, requestsPerSecond } from './hls.js';
import { whilePublishing } from './publishing.js';
import { median, printTable, type Settings, type Target } from './report.js';
import { adminOf, millrace, type Server, withServer } from './servers.js';

const LIVE = '/api/v1/vhosts/_defaultVHost_/applications/live';
const [OPEN, TOKEN, ENCRYPTED] = ['No rules', 'A token', 'A token and AES-128'];
const CASES = new Map<string, object>([
  [OPEN, { secureToken: null, encryption: null }],
  [TOKEN, { secureToken: {}, encryption: null }],
  [ENCRYPTED, { secureToken: {}, encryption: {} }],
  ['A token and SAMPLE-AES', { secureToken: {}, encryption: { hls: 'sample-aes' } }],
]);

interface Rates {
  /** Segments differ in size, so they are compared by their bytes. */
  readonly gigabits: number;
  readonly playlists: number;
}

async function measure(server: Server, name: string, seconds: number): Promise<Rates> {
  const api = await adminOf(server);
  await api('PATCH', LIVE, CASES.get(name));
  const { hls } =
    name === OPEN
      ? { hls: `http://127.0.0.1:${server.rtmpPort}/live/bench/playlist.m3u8` }
      : ((await api('POST', `${LIVE}/signed-urls`, { stream: 'bench' })) as { hls: string });
  const playlist = await follow(hls);
  const segment = await follow(playlist);
  const { byteLength } = await (await fetch(segment)).arrayBuffer();
  return {
    gigabits: ((await requestsPerSecond(segment, Math.ceil(seconds / 2))) * byteLength) / 125e6,
    playlists: await requestsPerSecond(playlist, Math.ceil(seconds / 5)),
  };
}

/** Encrypting a segment takes longer than sending it, so doing that for each request would at least halve the rate. */
export async function benchSecurity({ runs, seconds }: Settings): Promise<Target[]> {
  const results = new Map([...CASES.keys()].map((name) => [name, new Array<Rates>()]));
  await withServer(millrace('live'), (server) =>
    whilePublishing(server, async () => {
      await measure(server, OPEN, seconds);
      for (let run = 0; run < runs; run++)
        for (const [name, all] of results) all.push(await measure(server, name, seconds));
    }),
  );
  const figure = (name: string, rate: keyof Rates): number => median(results.get(name)?.map((run) => run[rate]) ?? []);
  const ratio = (name: string, rate: keyof Rates): number => figure(name, rate) / figure(OPEN, rate);
  printTable(
    ['Live HLS with', 'Segments, Gbit/s', 'To no rules', 'Playlists a second', 'To no rules'],
    [...CASES.keys()].map((name) => [
      name,
      ...(['gigabits', 'playlists'] as const).flatMap((rate) => [figure(name, rate), ratio(name, rate)]),
    ]),
  );
  return [
    {
      name: 'HLS with a token: throughput to none',
      measured: ratio(TOKEN, 'gigabits'),
      relation: 'at least',
      bound: 0.9,
    },
    {
      name: 'HLS encrypted once: throughput to clear',
      measured: ratio(ENCRYPTED, 'gigabits'),
      relation: 'at least',
      bound: 0.8,
    },
  ];
}
