import { createSocket, type Socket } from 'node:dgram';
import { once } from 'node:events';
import { isIPv6 } from 'node:net';

/** A key frame comes all at once, and maybe while the node is busy. The kernel lowers this to its own maximum. */
const RECEIVE_BUFFER_BYTES = 4 * 1024 * 1024;

/** A bound socket. It takes IP addresses alone, which spares each datagram a turn through the resolver. */
export async function bindUdp(address: string, port: number, isShared = false): Promise<Socket> {
  const family = isIPv6(address) ? 6 : 4;
  const socket = createSocket({
    type: `udp${family}`,
    reuseAddr: isShared,
    lookup: (host, _options, done): void => done(null, host, family),
  });
  const listening = once(socket, 'listening');
  socket.bind(port, address);
  try {
    await listening;
  } catch (error) {
    socket.close();
    throw error;
  }
  for (let bytes = RECEIVE_BUFFER_BYTES; bytes > socket.getRecvBufferSize() && !trySize(socket, bytes);) bytes /= 2;
  // What goes wrong with one datagram is its loss, which every receiver is ready for.
  return socket.on('error', () => undefined);
}

/** BSD refuses a size past its maximum. */
function trySize(socket: Socket, bytes: number): boolean {
  try {
    socket.setRecvBufferSize(bytes);
    return true;
  } catch {
    return false;
  }
}
