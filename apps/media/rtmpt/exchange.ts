import type { IncomingMessage, ServerResponse } from 'node:http';
import { RTMPT_TYPE, type TunnelCommand, type TunnelStep } from '#libs/protocols/rtmp/rtmpt';
import { Refusal, STATUSES } from '../gate/refusal.js';
import type { Arrival } from '../gate/visitor.js';
import { respondWithError } from '../http/exchange.js';
import type { TunnelTaker } from '../net/reception.js';
import type { RtmptTunnels } from './tunnels.js';

/** All but `send` have one byte that means nothing. */
const MAX_FILLER_BYTES = 1024;
const NOTHING = Buffer.alloc(0);

export interface TunnelExchange {
  readonly command: TunnelCommand;
  readonly arrival: Arrival;
  readonly response: ServerResponse;
  readonly takeTunnel: TunnelTaker;
}

/** Answers one HTTP request of RTMPT. */
export async function serveRtmpt(exchange: TunnelExchange, tunnels: RtmptTunnels): Promise<void> {
  const { command, arrival, response, takeTunnel } = exchange;
  const { req: request } = response;
  // Flash Player asks whether to go to another address. This answer means no.
  if (command.verb === 'ident') return respondWithError(response, 404, 'Open the tunnel here.');
  const length = request.headers['transfer-encoding'] ? Infinity : Number(request.headers['content-length']);
  if (command.verb !== 'send' && length > MAX_FILLER_BYTES)
    throw new Refusal(
      'tooLarge',
      `The body of "${command.verb}" needs a length within the limit of ${MAX_FILLER_BYTES} bytes.`,
    );
  if (command.verb === 'open') return reply(response, Buffer.from(`${tunnels.open(arrival, takeTunnel)}\n`));

  const { portOwnerId, isSecure } = arrival;
  const pass = (step: Partial<TunnelStep>, bytes: Buffer): Promise<Buffer> =>
    tunnels.serve({ ...command, ...step, portOwnerId, isSecure }, bytes);
  try {
    const last = command.verb === 'send' ? await passBody(request, (part) => pass({ isPart: true }, part)) : NOTHING;
    // What was cut off can't be made up for.
    reply(response, await pass(last ? {} : { verb: 'close' }, last ?? NOTHING));
  } catch (error) {
    // A tunnel logs its own faults, and a poll after its end is no news.
    if (!(error instanceof Refusal)) throw error;
    request.resume();
    if (command.verb === 'close' && error.reason === 'notFound') reply(response, Buffer.alloc(1));
    else respondWithError(response, STATUSES[error.reason], error.message);
  }
}

/**
 * Passes a body on as it comes, so that none is held whole and RTMP's own limits judge it.
 * Returns its last piece, which is still to be passed, or nothing if it was cut off.
 */
async function passBody(
  request: IncomingMessage,
  pass: (part: Buffer) => Promise<unknown>,
): Promise<Buffer | undefined> {
  let held: Buffer = NOTHING;
  try {
    for await (const piece of request.iterator({ destroyOnReturn: false })) {
      if (held.length > 0) await pass(held);
      held = piece as Buffer;
    }
    return held;
  } catch (error) {
    if (error instanceof Refusal || !request.destroyed) throw error;
    return undefined;
  }
}

/** With no more headers than it needs, as each poll pays for them. librtmp can't read a reply without a length. */
function reply(response: ServerResponse, body: Buffer): void {
  response.writeHead(200, { 'Content-Type': RTMPT_TYPE, 'Content-Length': body.length, 'Cache-Control': 'no-store' });
  response.end(body);
}
