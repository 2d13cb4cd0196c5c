import { createHmac, getDiffieHellman, randomBytes } from 'node:crypto';
import { Duplex } from 'node:stream';
import { Rc4 } from '#libs/protocols/rtmp/rc4';

const own = getDiffieHellman('modp2');
export const CLIENT_KEY = Buffer.from(own.generateKeys('hex').padStart(256, '0'), 'hex');
export const PRIME = BigInt(`0x${own.getPrime('hex')}`);

const hmac = (key: Buffer | string, ...parts: Buffer[]) =>
  createHmac('sha256', key).update(Buffer.concat(parts)).digest();
const sumAt = (packet: Buffer, at: number) => packet.subarray(at, at + 4).reduce((sum, byte) => sum + byte);
const keyAt = (packet: Buffer, block: number) =>
  block === 8 ? 772 + (sumAt(packet, 1532) % 632) : 8 + (sumAt(packet, 768) % 632);

/** C0 and C1, signed in the half that starts at `block`. */
export function encryptedGreeting(version = 6, block = 772, key = CLIENT_KEY) {
  const c1 = randomBytes(1536);
  key.copy(c1, keyAt(c1, block));
  const at = block + 4 + (sumAt(c1, block) % 728);
  hmac('Genuine Adobe Flash Player 001', c1.subarray(0, at), c1.subarray(at + 32)).copy(c1, at);
  return Buffer.concat([Buffer.from([version]), c1]);
}

/** The client's ciphers, from S0 and S1. Like ffmpeg as an encoder, it looks for the key in the second half alone. */
export function ciphersOf(reply: Buffer) {
  const s1 = reply.subarray(1, 1537);
  const serverKey = s1.subarray(keyAt(s1, 8)).subarray(0, 128);
  const cipherFor = (key: Buffer) => {
    const cipher = new Rc4(hmac(own.computeSecret(serverKey), key).subarray(0, 16));
    cipher.apply(Buffer.alloc(1536));
    return cipher;
  };
  return { outgoing: cipherFor(serverKey), incoming: cipherFor(CLIENT_KEY) };
}

/**
 * Speaks RTMPE on `outer` for a client of plain RTMP, whose own handshake is dropped. Debian has no such client: its
 * ffmpeg is built without RTMPE, and its librtmp fails to make a key.
 */
export function encrypting(outer: Duplex) {
  let [reply, skipped] = [Buffer.alloc(0), 0];
  let ciphers: ReturnType<typeof ciphersOf>;
  const plain = new Duplex({
    read: () => void outer.resume(),
    write: (bytes, _, done) => {
      const rest = bytes.subarray(Math.max(0, 3073 - skipped));
      skipped += bytes.length;
      outer.write(ciphers.outgoing.apply(rest));
      done();
    },
    final: (done) => void outer.end(done),
  });
  plain.cork();
  outer.on('error', () => undefined).on('close', () => plain.destroy());
  outer.on('data', (data) => {
    if (ciphers) return plain.push(ciphers.incoming.apply(data)) || outer.pause();
    reply = Buffer.concat([reply, data]);
    if (reply.length < 3073) return;
    ciphers = ciphersOf(reply);
    outer.write(randomBytes(1536));
    plain.push(reply);
    plain.uncork();
  });
  outer.write(encryptedGreeting());
  return plain;
}
