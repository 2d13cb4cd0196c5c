import type { Protocol } from '#libs/contract/report';
import type { Admission } from '../gate/connection.js';
import type { StreamAddress } from '../gate/stream-address.js';
import { Visitor } from '../gate/visitor.js';

/** For a connection that the node makes itself. It passes the same gate as a client's, and is counted like one. */
export function ownAdmission(
  role: Admission['role'],
  protocol: Protocol,
  address: StreamAddress,
  peer = '',
): Admission {
  const arrival = { portOwnerId: undefined, remoteAddress: peer, localAddress: '', localPort: 0, isSecure: false };
  const requested = { host: peer, segments: [], queries: [] };
  return {
    visitor: new Visitor(protocol, arrival, requested, { userAgent: 'Millrace', referrer: '' }),
    role,
    address,
    isOwn: true,
  };
}
