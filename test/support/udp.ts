import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import { words } from './ffmpeg.js';
import { until } from './until.js';

const POOL = Number(process.env.VITEST_POOL_ID ?? 1) % 6;
/** Below the ports that the system hands out, and apart for each of the test runner's workers. */
let nextPort = 20_000 + 2000 * POOL + 4 * Math.floor(Math.random() * 200);
let nextClientPort = 10_000 + 1500 * POOL;
const NULL_PACKET = Buffer.concat([Buffer.from([0x47, 0x1f, 0xff, 0x10]), Buffer.alloc(184, 0xff)]);

/** The first of four. */
export async function freeUdpPort(): Promise<number> {
  const port = (nextPort += 4);
  const tries = await Promise.allSettled([0, 1, 2, 3].map((step) => udpSocket(port + step)));
  for (const each of tries) if (each.status === 'fulfilled') each.value.close();
  return tries.every(({ status }) => status === 'fulfilled') ? port : freeUdpPort();
}

/** For one ffmpeg, with ports of its own: it picks among them at random, and complains of one that is taken. */
export function rtspOverUdp() {
  const port = (nextClientPort += 20);
  return words`-rtsp_transport udp -min_port ${port} -max_port ${port + 19}`;
}

export async function udpSocket(port = 0) {
  const socket = createSocket('udp4').bind(port, '127.0.0.1').unref();
  await once(socket, 'listening');
  return socket;
}

/** A closed port answers a datagram with an error. */
export function untilUdpOpen(port: number) {
  return until(`UDP port ${port}`, async () => {
    const socket = await udpSocket();
    let isRefused = false;
    socket.on('error', () => (isRefused = true)).connect(port, '127.0.0.1');
    await once(socket, 'connect');
    await new Promise((resolve) => socket.send(NULL_PACKET, resolve));
    for (let turn = 0; turn < 3; turn++) await nextTurn();
    socket.close();
    return !isRefused;
  });
}

export function cutInto(bytes: Buffer, length = 1316) {
  return Array.from({ length: Math.ceil(bytes.length / length) }, (_, at) =>
    bytes.subarray(at * length, (at + 1) * length),
  );
}

/** Slowly enough for any socket's buffer. Multicast stays on the loopback interface. */
export async function sendDatagrams(datagrams: Buffer[], port: number, address = '127.0.0.1') {
  const socket = await udpSocket();
  socket.setMulticastInterface('127.0.0.1');
  for (const datagram of datagrams) {
    await new Promise((resolve) => socket.send(datagram, port, address, resolve));
    await sleep(2);
  }
  socket.close();
}
