// How the tests and the benchmark run a PostgreSQL of their own.
import { chownSync, existsSync, mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';

/** Debian keeps the server's programs off the path, in a folder for each version. */
const DEBIAN_VERSIONS = '/usr/lib/postgresql';
/** PostgreSQL refuses to run as root. */
const NOBODY = { uid: 65_534, gid: 65_534 };

export function findPostgres() {
  const versions = existsSync(DEBIAN_VERSIONS) ? readdirSync(DEBIAN_VERSIONS).sort((a, b) => b - a) : [];
  return [...versions.map((each) => join(DEBIAN_VERSIONS, each, 'bin')), ...process.env.PATH.split(delimiter)].find(
    (folder) => existsSync(join(folder, 'initdb')) && existsSync(join(folder, 'postgres')),
  );
}

/** Makes `folder`, and gives the commands that fill it and serve it on loopback to the user `millrace`. */
export function planPostgres(folder, port, password) {
  const [programs, data, passwordFile] = [findPostgres(), join(folder, 'data'), join(folder, 'password')];
  const user = process.getuid() === 0 ? NOBODY : {};
  mkdirSync(folder);
  writeFileSync(passwordFile, password);
  if (user === NOBODY) for (const path of [folder, passwordFile]) chownSync(path, user.uid, user.gid);
  const settings = {
    listen_addresses: '127.0.0.1',
    port,
    unix_socket_directories: '',
    max_connections: 300,
    // One that is killed then leaves nothing in /dev/shm.
    dynamic_shared_memory_type: 'mmap',
  };
  return {
    programs,
    options: { ...user, cwd: folder },
    init: [
      join(programs, 'initdb'),
      ...['--pgdata', data, '--username', 'millrace', '--pwfile', passwordFile, '--auth', 'scram-sha-256', '--no-sync'],
      // English order, as most databases have: it is not the order of the bytes, which Millrace's lists must keep.
      ...['--encoding', 'UTF8', '--locale', 'C', '--locale-provider', 'icu', '--icu-locale', 'en'],
    ],
    serve: [
      join(programs, 'postgres'),
      ...['-D', data, ...Object.entries(settings).map(([name, value]) => `--${name}=${value}`)],
    ],
  };
}
