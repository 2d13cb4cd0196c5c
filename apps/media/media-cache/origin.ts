import { Agent as HttpAgent, type IncomingMessage } from 'node:http';
import { Agent as HttpsAgent } from 'node:https';
import type { MediaCacheSource } from '#libs/contract/snapshot';
import { guardedRequest } from '#libs/runtime/outbound';
import { causeOf, errorCode } from '#libs/runtime/startup-error';
import { Refusal } from '../gate/refusal.js';
import { signed, urlWithin } from './remote-folder.js';

export interface RemoteFacts {
  readonly size: number;
  readonly modifiedAtMs: number;
  /** Tells its versions apart. */
  readonly revision: string;
}

const TIMEOUT_SECONDS = 20;
const REDIRECTS = [301, 302, 303, 307, 308];
const MAX_REDIRECTS = 3;
const POOL = { keepAlive: true, maxSockets: 16, timeout: 4000 };

/** An HTTP server or S3 bucket that files are read from by range. */
export class Origin {
  /** Its own, because a pooled connection is not judged again. */
  private readonly agents = { 'http:': new HttpAgent(POOL), 'https:': new HttpsAgent(POOL) };

  constructor(
    private readonly source: MediaCacheSource,
    private readonly mayReach: (address: string) => boolean,
  ) {}

  /** Undefined where the origin has no such file. */
  async read(path: string, offset: number, length: number): Promise<{ facts: RemoteFacts; bytes: Buffer } | undefined> {
    const url = urlWithin(this.source, path);
    const signal = AbortSignal.timeout(TIMEOUT_SECONDS * 1000);
    const attempt = async (): ReturnType<Origin['read']> => {
      const response = await this.get(url, `bytes=${offset}-${offset + length - 1}`, signal);
      return readReply(response, offset, length).finally(() => response.complete || response.destroy());
    };
    try {
      // The origin may have closed a pooled connection just now.
      return await attempt().catch((error: unknown) =>
        errorCode(error) === 'ECONNRESET' ? attempt() : Promise.reject(error as Error),
      );
    } catch (error) {
      const cause = signal.aborted ? `no answer within ${TIMEOUT_SECONDS} s` : causeOf(error);
      throw new Refusal('badOrigin', `Cannot read "${path}" from its origin: ${cause}.`);
    }
  }

  private async get(
    url: URL,
    range: string,
    signal: AbortSignal,
    redirectsLeft = MAX_REDIRECTS,
  ): Promise<IncomingMessage> {
    const agent = this.agents[url.protocol === 'https:' ? 'https:' : 'http:'];
    const headers = { ...signed(this.source, url), range, 'accept-encoding': 'identity', 'user-agent': 'Millrace' };
    const response = await guardedRequest(url, { headers, signal, agent }, this.mayReach);
    const { location } = response.headers;
    if (!REDIRECTS.includes(response.statusCode ?? 0) || location === undefined || redirectsLeft === 0) return response;
    response.destroy();
    return this.get(new URL(location, url), range, signal, redirectsLeft - 1);
  }
}

async function readReply(response: IncomingMessage, offset: number, length: number): ReturnType<Origin['read']> {
  const { statusCode = 0, headers } = response;
  if (statusCode === 404 || statusCode === 410) return undefined;
  if (statusCode === 200 && !(offset === 0 && Number(headers['content-length']) <= length)) {
    throw new Error('it does not serve ranges');
  }
  if (![200, 206, 416].includes(statusCode)) throw new Error(`it answered HTTP ${statusCode}`);
  const [, first = '0', total] = /^bytes (?:(\d+)-\d+|\*)\/(\d+)$/.exec(headers['content-range'] ?? '') ?? [];
  const size = Number(statusCode === 200 ? headers['content-length'] : (total ?? (statusCode === 416 ? 0 : NaN)));
  const modifiedAtMs = Date.parse(headers['last-modified'] ?? '') || 0;
  const facts = { size, modifiedAtMs, revision: `${size} ${headers.etag ?? modifiedAtMs}` };
  if (statusCode === 416) return { facts, bytes: Buffer.alloc(0) };

  const expected = Math.min(length, size - offset);
  const parts: Buffer[] = [];
  let received = 0;
  for await (const part of response as AsyncIterable<Buffer>) {
    if ((received += part.length) > length) break;
    parts.push(part);
  }
  if (Number(first) !== offset || received !== expected) throw new Error('it sent another range than was asked for');
  return { facts, bytes: Buffer.concat(parts) };
}
