import { resolve } from 'node:path';
import { InvalidArgumentError, Option } from 'commander';
import { readNodeAddress } from '#libs/contract/fleet';
import { readPortRange } from '#libs/contract/relays';
import { type Limits, LIMITS } from '#libs/runtime/limits';
import { isServiceUrl } from '#libs/runtime/service-url';
import { StartupError } from '#libs/runtime/startup-error';

/** Each command has only some of these. */
export interface Flags extends Limits {
  readonly data: string;
  readonly host?: string;
  readonly port: number;
  readonly adminHost: string;
  readonly adminPort: number;
  readonly wowzaRestPort?: number;
  readonly api: string[];
  readonly database?: string;
  readonly token?: string;
  readonly redis?: string;
  readonly workers: number;
  readonly nodeAddress?: string;
  readonly publicAddress?: string;
  readonly rtpPorts: string;
  readonly modules?: string;
  readonly countryDatabase?: string;
  readonly adminTls: 'optional' | 'required';
  readonly logLevel: string;
}

/** Timers overflow a little above this many seconds. */
const MAX_SECONDS = 2_000_000;

/** `adminPort` is `--admin-port` and `MILLRACE_ADMIN_PORT`. */
export function variableOf(name: string): string {
  return `MILLRACE_${name.replace(/[A-Z]/g, '_$&').toUpperCase()}`;
}

function flag(name: string, placeholder: string, description: string): Option {
  const long = name.replace(/[A-Z]/g, '-$&').toLowerCase();
  return new Option(`--${long} <${placeholder}>`, description).env(variableOf(name));
}

function wholeNumber(min: number, max: number): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) >= min && Number(text) <= max) return Number(text);
    throw new InvalidArgumentError(`It must be a whole number from ${min} to ${max}.`);
  };
}

function someText(text: string): string {
  if (text.trim() === '' || text.startsWith('--')) throw new InvalidArgumentError('It needs a value.');
  return text;
}

function somePath(text: string): string {
  return resolve(someText(text));
}

function hostAndPort(text: string): string {
  if (readNodeAddress(text)) return text;
  throw new InvalidArgumentError(
    'It must be a name or an address, with a port or without, such as edge1.example.com:1935.',
  );
}

/** The flag may be repeated, and may hold several with commas between. */
function httpUrls(text: string, earlier: string[] = []): string[] {
  const urls = text.split(',').map((url) => url.trim());
  if (urls.every((url) => /^(http|ws)s?:\/\//.test(url) && URL.canParse(url))) return [...earlier, ...urls];
  throw new InvalidArgumentError('It must be a URL such as http://127.0.0.1:8086, or several with commas between.');
}

/** Commander's own error would repeat the URL, and so its password. */
function serviceFlag(name: string, description: string, scheme: RegExp, example: string): Option {
  return flag(name, 'url', description).argParser((text) => {
    if (scheme.test(text) && isServiceUrl(text)) return text;
    throw new StartupError(
      `Cannot use --${name}: it must be a URL such as ${example}. In a password, write / as %2F, ? as %3F and # as %23.`,
    );
  });
}

export function databaseFlag(description = 'a PostgreSQL database (default: an embedded one)'): Option {
  return serviceFlag('database', description, /^postgres(ql)?:\/\/./, 'postgres://millrace@127.0.0.1:5432/millrace');
}

function redisFlag(): Option {
  const description =
    "the Redis for a node's jobs, and between API processes (default: an embedded queue, and one process)";
  return serviceFlag('redis', description, /^rediss?:\/\/./, 'redis://127.0.0.1:6379');
}

export function dataFlag(): Option {
  return flag('data', 'dir', 'where all state is kept').default(resolve('data'), './data').argParser(somePath);
}

export function commonFlags(): Option[] {
  return [
    dataFlag(),
    flag('logLevel', 'level', 'the least that is logged').choices(['debug', 'info', 'warn', 'error']).default('info'),
  ];
}

export function streamingFlags(): Option[] {
  return [
    flag('host', 'address', 'the address for streaming (default: all addresses)').argParser(someText),
    flag('port', 'port', 'the port for RTMP, RTSP and HTTP streaming').default(1935).argParser(wholeNumber(0, 65_535)),
    flag('rtpPorts', 'range', 'the UDP ports for RTSP, two for each track')
      .default('6970-9999')
      .argParser((text) => {
        const [first = 0, last = 0] = readPortRange(text) ?? [];
        if (first >= 1024 && last - first >= 4) return text;
        throw new InvalidArgumentError('It must be a range of five ports or more above 1023, such as 6970-9999.');
      }),
    flag('modules', 'dir', 'the folder of modules (default: modules in the data folder)').argParser(somePath),
    flag('countryDatabase', 'file', 'an MMDB file, for country rules').argParser(somePath),
    flag('workers', 'n', 'the processes that serve clients').default(1).argParser(wholeNumber(1, 256)),
    flag(
      'nodeAddress',
      'host[:port]',
      'where other nodes reach this one (default: its address as the API sees it)',
    ).argParser(hostAndPort),
    flag('publicAddress', 'host[:port]', 'where viewers are redirected to (default: --node-address)').argParser(
      hostAndPort,
    ),
    redisFlag(),
  ];
}

export function adminFlags(): Option[] {
  return [
    flag('adminHost', 'address', 'the address for REST and GraphQL').default('127.0.0.1').argParser(someText),
    flag('adminPort', 'port', 'the port for REST and GraphQL').default(8086).argParser(wholeNumber(0, 65_535)),
    flag('wowzaRestPort', 'port', "a port of its own for Wowza's REST v2, such as 8087, at --admin-host").argParser(
      wholeNumber(1, 65_535),
    ),
    flag('adminTls', 'rule', 'whether clients from other machines must use TLS on the admin port')
      .choices(['optional', 'required'])
      .default('optional'),
    databaseFlag(),
    redisFlag(),
  ];
}

export function apiUrlFlag(): Option {
  return flag('api', 'url', "the API's address, or several to try in turn").argParser(httpUrls).makeOptionMandatory();
}

export function tokenFlag(description: string): Option {
  return flag('token', 'token', description).argParser((text) => {
    if (/^[!-~]+$/.test(text)) return text;
    throw new StartupError('Cannot use the --token: it must be ASCII text with no spaces.');
  });
}

function boundsOf(limit: string): (text: string) => number {
  if (limit.endsWith('CacheBytes')) return wholeNumber(limit.includes('Index') ? 2 ** 20 : 0, Number.MAX_SAFE_INTEGER);
  return wholeNumber(limit === 'maxTranscodes' ? 0 : 1, limit.endsWith('Seconds') ? MAX_SECONDS : 2 ** 31 - 1);
}

export function limitFlags(...scopes: ('api' | 'media')[]): Option[] {
  return Object.entries(LIMITS)
    .filter(([, { scope }]) => scope === 'both' || scopes.includes(scope))
    .map(([name, { value, description }]) =>
      flag(name, 'n', description).default(value).argParser(boundsOf(name)).helpGroup('Limits:'),
    );
}
