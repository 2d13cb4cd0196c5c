import { generateKeyPairSync, sign, verify } from 'node:crypto';
import { z } from 'zod';

export const EDITIONS = ['trial', 'developer', 'daily', 'monthly', 'perpetual'] as const;
export type Edition = (typeof EDITIONS)[number];

const count = z.int().min(0);
const licenceTerms = z.object({
  /** Null for a key that only brings add-ons. */
  edition: z.enum(EDITIONS).nullable(),
  expiresAt: z.string().nullable(),
  connections: count,
  streams: count,
  burstPercent: count,
  addOns: z.object({ transcoder: count, dvr: count, drm: count }),
});

export type LicenceTerms = z.infer<typeof licenceTerms>;

export function newSigningKey(): string {
  return generateKeyPairSync('ed25519').privateKey.export({ type: 'pkcs8', format: 'pem' }).toString();
}

/** `SERIAL.TERMS.SIGNATURE`: the terms are JSON, the signature is over all before it, and both are in base64url. */
export function writeLicenceKey(serial: string, terms: LicenceTerms, signingKey: string): string {
  const signed = `${serial}.${Buffer.from(JSON.stringify(terms)).toString('base64url')}`;
  return `${signed}.${sign(null, Buffer.from(signed), signingKey).toString('base64url')}`;
}

/** All that is ever shown of a key again. */
export function hintOf(key: string): string {
  return `${key.slice(0, 5)}...${key.slice(-5)}`;
}

/** Undefined unless the signature holds. White space, which mail adds, is ignored. */
export function readLicenceKey(
  text: string,
  signingKey: string,
): { serial: string; hint: string; terms: LicenceTerms } | undefined {
  const key = text.replace(/\s/g, '');
  const [, signed = '', serial = '', terms = '', signature = ''] = /^((\w+)\.([\w-]+))\.([\w-]{86})$/.exec(key) ?? [];
  if (!verify(null, Buffer.from(signed), signingKey, Buffer.from(signature, 'base64url'))) return undefined;
  return {
    serial,
    hint: hintOf(key),
    terms: licenceTerms.parse(JSON.parse(Buffer.from(terms, 'base64url').toString())),
  };
}
