import { once } from 'node:events';
import { createServer, type Socket } from 'node:net';
import { isListening, type RelayUrl } from '#libs/contract/relay-url';
import { TsDemuxer } from '#libs/formats/mpegts/demuxer';
import { TsDatagramReader } from '#libs/protocols/rtp/ts-datagrams';
import { listen } from '#libs/runtime/listen';
import { guardedAddresses } from '#libs/runtime/outbound';
import { RelayFault } from '../relays/attempt.js';
import type { Pulling } from './pull.js';
import type { UrlOrigin } from './source-file.js';
import { listenUdp } from './udp-feeds.js';

export async function pullTsOverUdp(pulling: Pulling, { url: { host, port, options } }: UrlOrigin): Promise<void> {
  const reader = new TsDatagramReader(pulling.intake, options);
  pulling.flushWith(() => reader.flush());
  const [{ address }] = await guardedAddresses(host, () => true);
  await listenUdp(pulling, { address, port, interface: options.interface }, (datagram) =>
    reader.push(datagram, performance.now()),
  );
}

/** It dials an encoder that listens, or at `0.0.0.0` waits for one that dials. */
export async function pullTsOverTcp(pulling: Pulling, { url }: UrlOrigin): Promise<void> {
  const { attempt, intake, reach } = pulling;
  const socket = isListening(url) ? await accept(pulling, url) : (await reach.dial(url, attempt)).socket;
  const demuxer = new TsDemuxer(intake, url.options);
  pulling.flushWith(() => demuxer.flush());
  socket.on(
    'data',
    attempt.guard((data: Buffer) => {
      intake.count(data.length);
      demuxer.push(data);
    }),
  );
}

async function accept({ attempt, reach }: Pulling, { host, port }: RelayUrl): Promise<Socket> {
  reach.checkListening(host, port);
  const server = createServer();
  server.maxConnections = 1;
  attempt.defer(() => server.close());
  await listen(server, { host, port }).catch((error: unknown) => {
    throw new RelayFault((error as Error).message);
  });
  if (attempt.isOver) server.close();
  const [socket] = (await once(server, 'connection')) as [Socket];
  attempt.defer(() => socket.destroy());
  server.on('error', attempt.fail);
  return socket.on('error', attempt.fail).on('close', () => {
    attempt.isRepeatedAtOnce = true;
    attempt.fail('The encoder closed the connection.');
  });
}
