import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { LOAD_CORE, outputOf } from './processes.js';
import { whilePublishing } from './publishing.js';
import { median, printTable, type Settings, type Target } from './report.js';
import { millrace, nginx, withServer } from './servers.js';

const CONNECTIONS = 50;
/** A segment is gone about 25 s after it was made. */
const MAX_SECONDS = 15;

export async function requestsPerSecond(url: string, seconds: number): Promise<number> {
  const output = await outputOf(LOAD_CORE, [
    'wrk',
    '-t1',
    `-c${CONNECTIONS}`,
    `-d${Math.min(seconds, MAX_SECONDS)}s`,
    url,
  ]);
  if (/Non-2xx|Socket errors/.test(output)) throw new Error(`wrk met errors:\n${output}`);
  return Number(/Requests\/sec:\s*([\d.]+)/.exec(output)?.[1]);
}

/** The last line of a playlist, as a URL. */
export async function follow(url: string): Promise<string> {
  return new URL((await (await fetch(url)).text()).trim().split('\n').at(-1) ?? '', url).href;
}

/** A live segment from Millrace, through its gate, against the same bytes as a file from nginx. */
export async function benchHls({ runs, seconds }: Settings): Promise<Target[]> {
  const rates = { ours: new Array<number>(), theirs: new Array<number>() };
  let segment = Buffer.alloc(0);
  for (let run = 1; run <= runs; run++) {
    const ours = await withServer(millrace('live'), (server) =>
      whilePublishing(server, async () => {
        const url = await follow(await follow(`http://127.0.0.1:${server.rtmpPort}/live/bench/playlist.m3u8`));
        segment = Buffer.from(await (await fetch(url)).arrayBuffer());
        return requestsPerSecond(url, seconds);
      }),
    );
    const theirs = await withServer(nginx, ({ folder, httpPort }) => {
      writeFileSync(join(folder, 'segment.ts'), segment, { mode: 0o644 });
      return requestsPerSecond(`http://127.0.0.1:${httpPort}/segment.ts`, seconds);
    });
    rates.ours.push(ours);
    rates.theirs.push(theirs);
    console.error(`run ${run}, segments a second: Millrace ${ours}, nginx ${theirs}`);
  }

  const ratio = median(rates.ours) / median(rates.theirs);
  printTable(
    ['Server', `Segments of ${Math.round(segment.length / 1000)} kB a second`, 'To nginx'],
    [
      ['Millrace', median(rates.ours), ratio],
      ['nginx', median(rates.theirs), 1],
    ],
  );
  return [{ name: "HLS: segments a second to nginx's", measured: ratio, relation: 'at least', bound: 1 }];
}
