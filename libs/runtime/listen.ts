import { once } from 'node:events';
import { type AddressInfo, isIPv6, type Server } from 'node:net';
import { causeOf, errorCode, StartupError } from './startup-error.js';

export interface Endpoint {
  /** Undefined for all addresses. */
  readonly host: string | undefined;
  readonly port: number;
}

/** The audience of a live event arrives all at once. The kernel lowers this to its own maximum. */
const BACKLOG = 8192;

export function formatEndpoint({ host = '0.0.0.0', port }: Endpoint): string {
  return `${isIPv6(host) ? `[${host}]` : host}:${port}`;
}

/**
 * Returns the port, which for port 0 is the system's choice.
 * @param flagPrefix `--` or `--admin-`, where flags chose the endpoint.
 */
export async function listen(server: Server, endpoint: Endpoint, flagPrefix?: string): Promise<number> {
  try {
    await once(server.listen({ ...endpoint, backlog: BACKLOG }), 'listening');
    return (server.address() as AddressInfo).port;
  } catch (error) {
    const advice = flagPrefix === undefined ? '' : ` ${wayOut(errorCode(error), flagPrefix)}`;
    throw new StartupError(`Cannot listen on ${formatEndpoint(endpoint)}: ${causeOf(error)}.${advice}`);
  }
}

function wayOut(code: string | undefined, flagPrefix: string): string {
  if (code === 'EADDRINUSE') return `Stop the other program or pass ${flagPrefix}port.`;
  return code === 'EACCES' ? `Pass a ${flagPrefix}port above 1023.` : `Pass another ${flagPrefix}host.`;
}
