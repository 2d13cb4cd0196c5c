import { isAmfObject } from '#libs/formats/amf0/value';
import { Refusal } from '../gate/refusal.js';
import type { StreamAddress } from '../gate/stream-address.js';
import type { Attempt } from '../relays/attempt.js';
import { Reach } from '../relays/reach.js';
import type { RelayServices } from '../relays/relay.js';
import { RtmpClient } from '../rtmp/client.js';
import {
  type EdgeMessage,
  LINK_PROPERTY,
  LINK_VERSION,
  type LinkRequest,
  originMessage,
  type OriginMessage,
  proofOf,
  readLinkMessage,
} from './link-messages.js';
import type { Origin } from './origins.js';
import { Wire } from './wire.js';

/** An origin that takes longer to connect to, or is silent for longer, is taken to be gone. It pings five times in that. */
const SILENCE_MS = 2500;

export interface Dialling {
  readonly origin: Origin;
  readonly address: StreamAddress;
  readonly attempt: Attempt;
  readonly feed?: LinkRequest['feed'];
  onMessage(message: Exclude<OriginMessage, { type: 'refused' | 'ping' }>, body: Buffer): void;
}

/** Connects to an origin. One of another make gives a plain RTMP connection. Any fault ends the attempt. */
export async function dialOrigin(
  dialling: Dialling,
  { configuration, limits }: Pick<RelayServices, 'configuration' | 'limits'>,
): Promise<Wire<EdgeMessage> | RtmpClient> {
  const { origin, address, attempt, feed } = dialling;
  const { url, subject, key, isTrusted } = origin;
  const heard = watchSilence(attempt, SILENCE_MS, 'The origin does not answer.');
  const reach = new Reach(configuration, address.application.vhost, isTrusted);
  const client = await RtmpClient.open({ url, attempt, reach, limits }, 'play', { [LINK_PROPERTY]: LINK_VERSION });
  attempt.check();
  const nonce = isAmfObject(client.greeting) ? client.greeting[LINK_PROPERTY] : undefined;
  if (typeof nonce !== 'string') return (heard(Infinity), client);

  heard();
  client.channel.stop();
  client.socket.on('data', () => heard());
  const wire = new Wire<EdgeMessage>(client.socket, limits.maxRtmpUnfinishedBytes, {
    onError: attempt.fail,
    onMessage: (head, body): void => {
      const message = readLinkMessage(originMessage, head);
      if (message.type === 'refused') throw refusalFrom(message.refusal);
      if (message.type !== 'ping') dialling.onMessage(message, body);
    },
  });
  attempt.defer(() => wire.stop());
  wire.send({ type: 'request', subject, feed, proof: key === undefined ? undefined : proofOf(key, nonce, subject) });
  return wire;
}

export function refusalFrom({ reason, message }: Pick<Refusal, 'reason' | 'message'>): Refusal {
  return new Refusal(reason, `The origin says: ${message}`);
}

/** Fails the attempt unless the returned function is called in time, again and again. It may be given a new patience. */
export function watchSilence(attempt: Attempt, patienceMs: number, fault: string): (nextPatienceMs?: number) => void {
  let [heardAtMs, waitMs] = [performance.now(), patienceMs];
  const isLate = (): boolean => performance.now() - heardAtMs > waitMs;
  // After a stall of our own, timers run before the sockets are read.
  const timer = setInterval(() => isLate() && setImmediate(() => isLate() && attempt.fail(fault)), 250);
  attempt.defer(() => clearInterval(timer));
  return (nextPatienceMs = waitMs) => {
    [heardAtMs, waitMs] = [performance.now(), nextPatienceMs];
  };
}
