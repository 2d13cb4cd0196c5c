import { createHmac, randomBytes } from 'node:crypto';
import { MalformedInput } from '#libs/media/errors';

export const RTMP_VERSION = 3;
export const HANDSHAKE_BYTES = 1536;
const DIGEST_BYTES = 32;

/** The keys of the digest handshake, which Flash Player 9 added and the RTMP specification leaves out. */
const PLAYER_KEY = Buffer.from('Genuine Adobe Flash Player 001');
const SERVER_KEY = Buffer.from('Genuine Adobe Flash Media Server 001');
const FULL_SERVER_KEY = Buffer.concat([
  SERVER_KEY,
  Buffer.from('f0eec24a8068bee82e00d0d1029e7e576eec5d2d29806fab93b8e636cfeb31ae', 'hex'),
]);
/** Clients check our digests only if this is 3 or more. */
const SERVER_VERSION = Buffer.from([3, 5, 1, 1]);
/** A client keeps its digest in the first or the second half of C1. */
const DIGEST_BLOCKS = [8, 772];

/** RTMP 1.0, 5.2: gives S0, S1 and S2 for a C1, signed if the client signed and plain otherwise. */
export function answerHandshake(c1: Buffer): Buffer {
  const s1 = randomBytes(HANDSHAKE_BYTES).fill(0, 0, 8);
  const block = signedBlockOf(c1);
  return block === undefined
    ? Buffer.concat([Buffer.from([RTMP_VERSION]), s1, c1])
    : signedAnswer(RTMP_VERSION, s1, c1, block);
}

/** Where the half of C1 starts that holds a valid digest, if one does. */
export function signedBlockOf(c1: Buffer): number | undefined {
  return DIGEST_BLOCKS.find((start) => digestSlot(c1, start).equals(digestOf(c1, start, PLAYER_KEY)));
}

/** Signs `s1` in place, in the half that starts at `ownBlock`. */
export function signedAnswer(version: number, s1: Buffer, c1: Buffer, block: number, ownBlock = block): Buffer {
  SERVER_VERSION.copy(s1.fill(0, 0, 4), 4);
  digestOf(s1, ownBlock, SERVER_KEY).copy(digestSlot(s1, ownBlock));
  const s2 = randomBytes(HANDSHAKE_BYTES - DIGEST_BYTES);
  const signature = hmac(hmac(FULL_SERVER_KEY, digestSlot(c1, block)), s2);
  return Buffer.concat([Buffer.from([version]), s1, s2, signature]);
}

function digestOffset(packet: Buffer, block: number): number {
  return block + 4 + (packet.subarray(block, block + 4).reduce((sum, byte) => sum + byte, 0) % 728);
}

function digestSlot(packet: Buffer, block: number): Buffer {
  const at = digestOffset(packet, block);
  return packet.subarray(at, at + DIGEST_BYTES);
}

/** Covers the whole packet but for the digest's own place. */
function digestOf(packet: Buffer, block: number, key: Buffer): Buffer {
  const at = digestOffset(packet, block);
  return hmac(key, Buffer.concat([packet.subarray(0, at), packet.subarray(at + DIGEST_BYTES)]));
}

export function hmac(key: Buffer, data: Buffer): Buffer {
  return createHmac('sha256', key).update(data).digest();
}

export interface Handshake {
  /** What this side sends before it has heard anything. */
  readonly opening?: Buffer;
  /** `reply` is to be sent. `rest` comes once the handshake is over, and holds what followed it. */
  push(data: Buffer): { reply?: Buffer; rest?: Buffer };
}

export function serverHandshake(): Handshake {
  return answering([RTMP_VERSION], answerHandshake);
}

/** The plain form, which every server takes. */
export function clientHandshake(): Handshake {
  const c1 = randomBytes(HANDSHAKE_BYTES).fill(0, 0, 8);
  return { ...answering([RTMP_VERSION], (s1) => s1), opening: Buffer.concat([Buffer.from([RTMP_VERSION]), c1]) };
}

/** Either side, for input split anywhere. The peer's second packet proves nothing, so it is only counted. */
export function answering(versions: readonly number[], answer: (first: Buffer) => Buffer): Handshake {
  const [firstEnd, secondEnd] = [1 + HANDSHAKE_BYTES, 1 + 2 * HANDSHAKE_BYTES];
  let greeting: Buffer = Buffer.alloc(0);
  let received = 0;
  return {
    push(data): { reply?: Buffer; rest?: Buffer } {
      const before = received;
      received += data.length;
      if (before < firstEnd) greeting = Buffer.concat([greeting, data.subarray(0, firstEnd - before)]);
      if (!versions.includes(greeting[0] ?? 0)) throw new MalformedInput('The other side does not speak RTMP.');
      return {
        reply: before < firstEnd && received >= firstEnd ? answer(greeting.subarray(1)) : undefined,
        rest: received >= secondEnd ? data.subarray(secondEnd - before) : undefined,
      };
    },
  };
}
