import type * as sdk from '#libs/sdk/index';
import type { Admission, Connection } from '../gate/connection.js';
import type { Visitor } from '../gate/visitor.js';

// The gate's records as plain values, which can go to a module's thread or to a callback.

export function clientOf(visitor: Visitor): sdk.Client {
  const { protocol, remoteAddress, userAgent, referrer, path, arrival, requested } = visitor;
  const query = Object.fromEntries([...visitor.query].reverse());
  return {
    protocol,
    remoteAddress,
    isSecure: arrival.isSecure,
    userAgent,
    referrer,
    host: requested.host,
    path,
    query,
    ...(visitor.clientId !== undefined && { clientId: visitor.clientId }),
  };
}

export function requestOf({ visitor, role, address, username }: Admission): sdk.StreamRequest {
  return { ...clientOf(visitor), role, instance: address.instance, stream: address.name, username };
}

export function connectionOf(connection: Connection): sdk.Connection {
  const { id, startedAtMs, bytesIn, deliveredBytes: bytesOut } = connection;
  return { ...requestOf(connection), id, startedAtMs, bytesIn, bytesOut };
}
