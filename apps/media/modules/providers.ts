import type { ServerResponse } from 'node:http';
import type { z } from 'zod';
import type { Limits } from '#libs/runtime/limits';
import { readBody } from '#libs/runtime/outbound';
import { matchWildcard } from '#libs/runtime/wildcard';
import type { HttpRequest } from '#libs/sdk/index';
import type { Configuration } from '../config/configuration.js';
import { Refusal } from '../gate/refusal.js';
import type { Visitor } from '../gate/visitor.js';
import { clientOf } from '../security/requests.js';
import type { ANSWERS } from './messages.js';

export type Provider = (request: HttpRequest) => Promise<z.infer<typeof ANSWERS.response>>;

/** @param filters a provider's, each of which may join several with `|`. */
export function findFilter(filters: readonly string[], path: string): number {
  return filters.findIndex((filter) => filter.split('|').some((each) => matchWildcard(each, path)));
}

/** We frame the reply ourselves. */
const FRAMING = /^(content-length|transfer-encoding|connection)$/i;

/** Has a module's HTTP provider answer a request. */
export async function serveProvider(
  provider: Provider,
  visitor: Visitor,
  response: ServerResponse,
  configuration: Configuration,
  { maxBodyBytes }: Limits,
): Promise<void> {
  const { req: request } = response;
  const vhost = configuration.findVhost(visitor.arrival.portOwnerId, visitor.requested.host);
  if (!vhost?.config.isRunning) throw new Refusal('notFound', 'No vhost serves this host name and port.');
  const sent = await readBody(request, maxBodyBytes).catch(() => {
    throw new Refusal('badName', 'The request was cut off.');
  });
  if (!sent) throw new Refusal('tooLarge', `The body is past the limit of ${maxBodyBytes} bytes.`);
  const asked: HttpRequest = {
    ...clientOf(visitor),
    method: request.method ?? '',
    vhost: vhost.config.name,
    headers: Object.fromEntries(Object.entries(request.headers).map(([name, value]) => [name, String(value)])),
    body: sent.toString(),
  };

  const { status, headers, body = '' } = await provider(asked);
  const [type, bytes] =
    typeof body === 'string'
      ? ['text/plain; charset=utf-8', Buffer.from(body)]
      : body instanceof Uint8Array
        ? ['application/octet-stream', body]
        : ['application/json', Buffer.from(JSON.stringify(body))];
  const usual = { 'Content-Type': type, 'Cache-Control': 'no-store', 'X-Content-Type-Options': 'nosniff' };
  for (const [name, value] of Object.entries({ ...usual, ...headers }))
    if (!FRAMING.test(name)) response.setHeader(name, value);
  response.statusCode = status;
  response.end(bytes);
}
