import { type ChildProcess, execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { type IncomingMessage, request } from 'node:http';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { text } from 'node:stream/consumers';
import { fileURLToPath } from 'node:url';
import { type Destination, LOOPBACK, SECURE_NAME } from './clients/line.js';
import { Tally } from './tally.js';

const COMMAND = fileURLToPath(new URL('../dist/apps/cli/main.js', import.meta.url));
const PASSWORD = 'a password for the soak';
const CALL_TIMEOUT_MS = 60_000;
/** A warning, as the node carries on, but it means that a process has died or lost its queue. */
const QUEUE_TROUBLE = 'Jobs are waiting for their queue.';

/** `millrace start` as it is built, its API, and what it logs. */
export class Server {
  /** Lines at the level of an error, and any that are not the log's own, such as Node's warnings. */
  readonly errors = new Tally();
  /** The reasons that it gave for clients' leaving. */
  readonly partings = new Tally();
  destination: Destination = { host: LOOPBACK, port: 0 };
  private readonly child: ChildProcess;
  private readonly banner: Promise<string>;
  private adminUrl = '';
  private token = '';

  constructor(
    readonly dataFolder: string,
    flags: readonly string[],
    variables: Record<string, string>,
  ) {
    const inherited = Object.entries(process.env).filter(([name]) => !name.startsWith('MILLRACE_'));
    const env = { ...Object.fromEntries(inherited), ...variables, MILLRACE_ADMIN_PASSWORD: PASSWORD };
    const place = ['--data', dataFolder, '--host', LOOPBACK, '--port', '0', '--admin-port', '0'];
    const child = (this.child = spawn(process.execPath, [COMMAND, 'start', ...place, ...flags], { env }));
    createInterface(child.stderr).on('line', (line) => this.read(line));
    this.banner = new Promise((resolve, reject) => {
      let output = '';
      child.stdout.on('data', (data: Buffer) => /Admin +\S+\s/.test((output += data.toString())) && resolve(output));
      child.on('close', () => reject(new Error(`The server ended: ${this.errors.names.join('\n')}`)));
    });
  }

  async ready(): Promise<void> {
    const banner = await this.banner;
    this.adminUrl = /Admin +(\S+)/.exec(banner)?.[1] ?? '';
    const login = { username: 'admin', password: PASSWORD };
    this.token = (await this.call<{ token: string }>('POST', '/auth/login', login)).token;
    const port = Number(/rtmp:\/\/[\d.]+:(\d+)/.exec(banner)?.[1]);
    this.destination = { host: LOOPBACK, port, certificate: await this.addCertificate() };
  }

  async call<Reply>(method: string, path: string, body?: object): Promise<Reply> {
    return JSON.parse((await this.send(method, `/api/v1${path}`, body)) || '{}') as Reply;
  }

  /** On a connection of its own, which then is no descriptor that the server seems to have kept. */
  async send(method: string, path: string, body?: object): Promise<string> {
    const headers = { 'content-type': 'application/json', authorization: `Bearer ${this.token}` };
    const options = { method, headers, agent: false, signal: AbortSignal.timeout(CALL_TIMEOUT_MS) };
    const response = await new Promise<IncomingMessage>((resolve, reject) =>
      request(new URL(path, this.adminUrl), options, resolve)
        .on('error', reject)
        .end(body && JSON.stringify(body)),
    );
    const reply = await text(response);
    if (Number(response.statusCode) >= 300) throw new Error(`${method} ${path}: ${reply}`);
    return reply;
  }

  async stop(): Promise<void> {
    if (this.child.kill()) await once(this.child, 'close');
  }

  private async addCertificate(): Promise<string> {
    const keyPath = join(this.dataFolder, 'soak.key');
    const key = '-newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes';
    const args = `req -x509 ${key} -subj /CN=${SECURE_NAME} -addext subjectAltName=DNS:${SECURE_NAME} -keyout`;
    const certificate = execFileSync('openssl', [...args.split(' '), keyPath], { stdio: 'pipe' }).toString();
    await this.call('POST', '/certificates', { certificate, privateKey: readFileSync(keyPath, 'utf8') });
    return certificate;
  }

  private read(line: string): void {
    const { level = 'error', msg, reason } = (line.startsWith('{') ? JSON.parse(line) : {}) as Record<string, string>;
    if (level === 'error' || level === 'fatal' || msg === QUEUE_TROUBLE) this.errors.add(line);
    else if (level === 'info' && reason) this.partings.add(reason.replace(/\d+/g, 'N'));
  }
}
