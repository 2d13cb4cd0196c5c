import { createDiffieHellman, type DiffieHellman, getDiffieHellman, randomBytes } from 'node:crypto';
import { MalformedInput } from '#libs/media/errors';
import { answering, type Handshake, HANDSHAKE_BYTES, hmac, signedAnswer, signedBlockOf } from './handshake.js';
import { Rc4 } from './rc4.js';

// RTMPE has no published specification. This is the handshake that librtmp and ffmpeg speak.

/** Types 8 and 9 only scramble the signatures further, and the server chooses the type. So all are answered with 6. */
export const RTMPE_VERSIONS: readonly number[] = [6, 8, 9];
const ANSWERED_VERSION = 6;
/** Players look for our digest in both halves. ffmpeg as an encoder doesn't look, and takes it to be in the first. */
const OWN_BLOCK = 8;

const PUBLIC_KEY_BYTES = 128;
/** Far stronger than the group itself, at a quarter of the cost of a full exponent. */
const PRIVATE_KEY_BYTES = 32;
const CIPHER_KEY_BYTES = 16;
const GENERATOR = Buffer.from([2]);

export type Ciphers = Readonly<Record<'incoming' | 'outgoing', Rc4>>;

/** RFC 2409, 6.2. OpenSSL tests the prime each time that one is made, so all handshakes share it. */
let group: DiffieHellman | undefined;

/** The server's side. `onCiphers` is called with the reply, and they apply to all that follows the handshake. */
export function encryptedHandshake(onCiphers: (ciphers: Ciphers) => void): Handshake {
  return answering(RTMPE_VERSIONS, (c1) => {
    const block = signedBlockOf(c1);
    if (block === undefined) throw new MalformedInput('Its RTMPE handshake is not signed.');
    const clientKey = keySlot(c1, block);
    const { serverKey, secret } = agree(clientKey);
    const s1 = randomBytes(HANDSHAKE_BYTES);
    serverKey.copy(keySlot(s1, OWN_BLOCK));
    onCiphers({ incoming: cipherOf(secret, serverKey), outgoing: cipherOf(secret, clientKey) });
    return signedAnswer(ANSWERED_VERSION, s1, c1, block, OWN_BLOCK);
  });
}

/** The key is in the half that the digest is not in, and that half's last four bytes say where. */
function keySlot(packet: Buffer, digestBlock: number): Buffer {
  const [start, end] = digestBlock === 8 ? [772, 1536] : [8, 772];
  const at = start + (packet.subarray(end - 4, end).reduce((sum, byte) => sum + byte, 0) % 632);
  return packet.subarray(at, at + PUBLIC_KEY_BYTES);
}

function agree(clientKey: Buffer): { serverKey: Buffer; secret: Buffer } {
  group ??= createDiffieHellman(getDiffieHellman('modp2').getPrime(), GENERATOR);
  // The prime is a safe one, so these are the only members of a small subgroup.
  const value = BigInt(`0x${clientKey.toString('hex')}`);
  if (value <= 1n || value >= BigInt(`0x${group.getPrime('hex')}`) - 1n)
    throw new MalformedInput('Its RTMPE public key is out of range.');
  for (;;) {
    group.setPrivateKey(randomBytes(PRIVATE_KEY_BYTES));
    const [serverKey, secret] = [group.computeSecret(GENERATOR), group.computeSecret(clientKey)];
    // Clients differ in how they pad a secret that starts with a zero, as one in 256 does.
    if (secret[0] !== 0) return { serverKey, secret };
  }
}

/** @param receiverKey the public key of the side that decrypts. */
function cipherOf(secret: Buffer, receiverKey: Buffer): Rc4 {
  const cipher = new Rc4(hmac(secret, receiverKey).subarray(0, CIPHER_KEY_BYTES));
  cipher.apply(Buffer.alloc(HANDSHAKE_BYTES));
  return cipher;
}
