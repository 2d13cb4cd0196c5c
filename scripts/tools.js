import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { findChromium } from './chromium.js';
import { findPostgres } from './postgres.js';
import { run } from './run.js';

const runs = (command, ...args) => spawnSync(command, args, { stdio: 'ignore' }).status === 0;
const exists = (command) => !spawnSync(command, ['--version'], { stdio: 'ignore' }).error;
const gstreamer = (element) => () => runs('gst-inspect-1.0', '--exists', element);

const FFMPEG = { name: 'ffmpeg', packages: ['ffmpeg'], isPresent: () => exists('ffmpeg') && exists('ffprobe') };
const CHROMIUM = {
  name: 'Chromium',
  packages: ['chromium-headless-shell'],
  isPresent: () => findChromium() !== undefined,
};
const POSTGRES = { name: 'PostgreSQL', packages: ['postgresql'], isPresent: () => findPostgres() !== undefined };
const REDIS = { name: 'Redis', packages: ['redis-server'], isPresent: () => exists('redis-server') };

/** Programs that we didn't write, with the Debian packages that hold them. */
const TOOLS = {
  test: [
    FFMPEG,
    CHROMIUM,
    { name: 'ps', packages: ['procps'], isPresent: () => exists('ps') },
    { name: 'curl and jq', packages: ['curl', 'jq'], isPresent: () => exists('curl') && exists('jq') },
    { name: 'prlimit', packages: ['util-linux'], isPresent: () => exists('prlimit') },
    POSTGRES,
    REDIS,
    { name: 'systemd-analyze', packages: ['systemd'], isPresent: () => exists('systemd-analyze') },
    { name: 'Icecast', packages: ['icecast2'], isPresent: () => exists('icecast2') },
    { name: 'openssl', packages: ['openssl'], isPresent: () => exists('openssl') },
    { name: 'Pebble', packages: ['pebble'], isPresent: () => exists('pebble') && exists('pebble-challtestsrv') },
    {
      name: "MaxMind's MMDB writer",
      packages: ['libmaxmind-db-writer-perl'],
      isPresent: () => runs('perl', '-MMaxMind::DB::Writer::Tree', '-e', '1'),
    },
    { name: 'yt-dlp', packages: ['yt-dlp'], isPresent: () => exists('yt-dlp') },
    {
      name: 'librtmp for Python',
      packages: ['python3-librtmp'],
      isPresent: () => runs('/usr/bin/python3', '-c', 'import librtmp'),
    },
    { name: 'rtmpdump', packages: ['rtmpdump'], isPresent: () => exists('rtmpdump') },
    {
      name: 'GStreamer',
      packages: ['gstreamer1.0-tools', 'gstreamer1.0-plugins-good'],
      isPresent: gstreamer('flvmux'),
    },
    { name: "GStreamer's RTMP", packages: ['gstreamer1.0-plugins-bad'], isPresent: gstreamer('rtmp2sink') },
  ],
  bench: [
    FFMPEG,
    CHROMIUM,
    POSTGRES,
    REDIS,
    { name: 'curl', packages: ['curl'], isPresent: () => exists('curl') },
    { name: 'wrk', packages: ['wrk'], isPresent: () => exists('wrk') },
    { name: 'taskset', packages: ['util-linux'], isPresent: () => exists('taskset') },
    {
      name: 'nginx-rtmp',
      packages: ['nginx-light', 'libnginx-mod-rtmp'],
      isPresent: () => existsSync('/usr/sbin/nginx') && existsSync('/usr/lib/nginx/modules/ngx_rtmp_module.so'),
    },
  ],
};

/** Installs what is missing where apt can be used without a password, and otherwise says how. */
export function installTools(purpose) {
  const missing = TOOLS[purpose].filter((tool) => !tool.isPresent());
  if (missing.length === 0) return;
  const names = missing.map((tool) => tool.name).join(', ');
  const packages = missing.flatMap((tool) => tool.packages);
  const isRoot = process.getuid?.() === 0;
  if (!exists('apt-get') || !(isRoot || runs('sudo', '-n', 'true'))) {
    console.error(`Missing: ${names}. On Debian, install with: sudo apt-get install ${packages.join(' ')}`);
    process.exit(1);
  }

  console.error(`Installing ${names} with apt...`);
  const apt = ['env', 'DEBIAN_FRONTEND=noninteractive', 'apt-get', '-qq', '-o', 'DPkg::Lock::Timeout=300'];
  const [command, ...args] = isRoot ? apt : ['sudo', '-n', ...apt];
  // One unreachable source fails the update, though the others may hold all that is needed.
  spawnSync(command, [...args, 'update'], { stdio: ['ignore', 2, 2] });
  run(command, [...args, 'install', '-y', '--no-install-recommends', ...packages]);
}
