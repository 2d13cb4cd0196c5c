import { connect } from 'node:net';

/** Sends bytes as they are, and returns all that comes back until the server closes. */
export function exchange(port: number, bytes: string | Buffer) {
  return new Promise<string>((resolve) => {
    let reply = '';
    const socket = connect(port, '127.0.0.1');
    socket.on('error', () => undefined).on('data', (data) => (reply += data.toString('latin1')));
    socket.on('close', () => resolve(reply)).write(bytes);
  });
}

/** A request that `fetch` would tidy or refuse. */
export function rawGet(port: number, path: string, host = '127.0.0.1', moreHeaders = '') {
  return exchange(port, `GET ${path} HTTP/1.1\r\nHost: ${host}\r\nConnection: close\r\n${moreHeaders}\r\n`);
}
