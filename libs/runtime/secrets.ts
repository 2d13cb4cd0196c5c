import { createHash, createHmac, randomBytes, timingSafeEqual } from 'node:crypto';

/** In hex, so that it survives any URL, shell or encoder's settings box. */
export function randomSecret(bytes: number): string {
  return randomBytes(bytes).toString('hex');
}

/** For tokens and keys. Passwords, which people choose, need scrypt. */
export function sha256(secret: string): string {
  return createHash('sha256').update(secret).digest('hex');
}

export function matchesSha256(secret: string, digest: string): boolean {
  return timingSafeEqual(Buffer.from(sha256(secret)), Buffer.from(digest));
}

/** In a time that tells nothing of where they differ. */
export function isSameSecret(given: string, expected: string): boolean {
  return matchesSha256(given, sha256(expected));
}

/** 32 bytes that only a holder of the secret can work out from these facts. */
export function derive(secret: string | Buffer, ...facts: unknown[]): Buffer {
  return createHmac('sha256', secret).update(JSON.stringify(facts)).digest();
}
