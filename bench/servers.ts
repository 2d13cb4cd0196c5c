import type { ChildProcess } from 'node:child_process';
import { chmodSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { freePort, SERVER_CORE, spawnOn, stopProcess, until, untilListening } from './processes.js';

export const PUBLISH_KEY = 'benchmark';
export const PASSWORD = 'benchmark password';

export interface Server {
  readonly pid: number;
  readonly rtmpPort: number;
  /** For nginx this serves `folder`. For Millrace it is the admin port. */
  readonly httpPort: number;
  readonly folder: string;
}

export type Place = Omit<Server, 'pid'>;
type Launch = (place: Place, cores: number | string) => ChildProcess;

export interface Contender {
  readonly name: string;
  readonly launch: Launch;
  /** Left out where it is ready once it listens. */
  untilReady?(place: Place): Promise<void>;
  prepare?(server: Server): Promise<void>;
  /** Throws if the server did less than the measurement took for granted. */
  check?(server: Server): Promise<void>;
}

/** An empty folder and two free ports. */
export async function withPlace<T>(use: (place: Place) => Promise<T>): Promise<T> {
  const folder = mkdtempSync(join(tmpdir(), 'millrace-bench-'));
  try {
    return await use({ folder, rtmpPort: await freePort(), httpPort: await freePort() });
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

/** Runs a server for as long as `use` does, which is called once it is ready. */
export async function whileServing<T>(
  contender: Contender,
  place: Place,
  cores: number | string,
  use: (server: Server) => Promise<T>,
): Promise<T> {
  const child = contender.launch(place, cores);
  try {
    await (contender.untilReady?.(place) ?? untilListening(place.rtmpPort));
    return await use({ ...place, pid: child.pid ?? 0 });
  } finally {
    await stopProcess(child);
  }
}

/** Each measurement gets a fresh server, so that none inherits another's heap. */
export function withServer<T>(contender: Contender, measure: (server: Server) => Promise<T>): Promise<T> {
  return withPlace((place) =>
    whileServing(contender, place, SERVER_CORE, async (server) => {
      await contender.prepare?.(server);
      const result = await measure(server);
      await contender.check?.(server);
      return result;
    }),
  );
}

/** As `millrace start` runs it, with the API and the default logging. */
export function millrace(streamType: string, variables: Record<string, string> = {}): Contender {
  return {
    name: `Millrace ${streamType}`,
    launch: ({ folder, rtmpPort, httpPort }, cores) =>
      spawnOn(cores, [process.execPath, resolve('dist/apps/cli/main.js'), 'start'], {
        MILLRACE_DATA: folder,
        MILLRACE_HOST: '127.0.0.1',
        MILLRACE_PORT: String(rtmpPort),
        MILLRACE_ADMIN_PORT: String(httpPort),
        MILLRACE_ADMIN_PASSWORD: PASSWORD,
        MILLRACE_PUBLISH_KEY: PUBLISH_KEY,
        ...variables,
      }),
    untilReady: ({ httpPort }) =>
      until('Millrace', async () => (await fetch(`http://127.0.0.1:${httpPort}/readyz`)).ok),
    async prepare(server): Promise<void> {
      const api = await adminOf(server);
      await api('PATCH', '/api/v1/vhosts/_defaultVHost_/applications/live', { streamType });
    },
  };
}

export type ApiCall = (method: string, path: string, body?: object) => Promise<unknown>;

export async function adminOf({ httpPort }: Pick<Server, 'httpPort'>): Promise<ApiCall> {
  const headers = { 'content-type': 'application/json', authorization: '' };
  const call: ApiCall = async (method, path, body) => {
    const response = await fetch(`http://127.0.0.1:${httpPort}${path}`, {
      method,
      headers,
      body: JSON.stringify(body),
    });
    if (!response.ok) throw new Error(`${method} ${path}: ${await response.text()}`);
    return response.headers.get('content-type')?.includes('json') ? response.json() : response.text();
  };
  const { token } = (await call('POST', '/api/v1/auth/login', { username: 'admin', password: PASSWORD })) as {
    token: string;
  };
  headers.authorization = `Bearer ${token}`;
  return call;
}

/** One worker with large chunks, no access logs, and sendfile: the best that we know how to make it. */
function nginxWith(application: (folder: string) => string): Contender {
  const launch: Launch = ({ folder, rtmpPort, httpPort }, cores) => {
    const temporary = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map((use) => `${use}_temp_path ${use};`);
    const directives = [
      'load_module /usr/lib/nginx/modules/ngx_rtmp_module.so;',
      'daemon off; pid pid; worker_processes 1; worker_rlimit_nofile 16384; events { worker_connections 16384; }',
      `rtmp { access_log off; server { listen 127.0.0.1:${rtmpPort}; chunk_size 60000; application live { live on; ${application(folder)} } } }`,
      `http { access_log off; sendfile on; keepalive_requests 10000000; ${temporary.join(' ')}`,
      `server { listen 127.0.0.1:${httpPort}; root .; } }`,
    ];
    writeFileSync(join(folder, 'nginx.conf'), directives.join('\n'));
    chmodSync(folder, 0o755); // Under root, its worker runs as another user.
    return spawnOn(cores, ['/usr/sbin/nginx', '-p', folder, '-e', 'error.log', '-c', 'nginx.conf']);
  };
  return { name: 'nginx-rtmp', launch };
}

export const nginx = nginxWith(() => '');
/** Its segments and playlists are as long as Millrace's. */
export const nginxWithHls = nginxWith(
  (folder) => `hls on; hls_path "${folder}/hls"; hls_fragment 2s; hls_playlist_length 12s;`,
);

export const nodeMediaServer: Contender = {
  name: 'node-media-server',
  launch({ folder, rtmpPort }, cores) {
    const config = { bind: '127.0.0.1', rtmp: { port: rtmpPort }, store: { path: folder } };
    const script = `new (require('node-media-server'))(${JSON.stringify(config)}).run()`;
    return spawnOn(cores, [process.execPath, '--input-type=commonjs', '-e', script]);
  },
};
