import { createHash, createPublicKey, generateKeyPairSync } from 'node:crypto';
import { guardedRequest } from '#libs/runtime/outbound';
import { causeOf } from '#libs/runtime/startup-error';
import { SettingsEntity } from '../settings/settings.entity.js';
import { ReplaceCertificateInput } from './certificate.dto.js';

const REQUEST_TIMEOUT_MS = 30_000;

export function newAccountKey(): string {
  return generateKeyPairSync('ec', { namedCurve: 'P-256' })
    .privateKey.export({ type: 'pkcs8', format: 'pem' })
    .toString();
}

/** RFC 7638, 3.2. */
export function thumbprintOf(accountKey: string): string {
  const { crv, kty, x, y } = createPublicKey(accountKey).export({ format: 'jwk' });
  return createHash('sha256').update(JSON.stringify({ crv, kty, x, y })).digest('base64url');
}

/** Has a certificate issued (RFC 8555). The nodes answer the authority's `http-01` challenges by themselves. */
export async function orderCertificate(
  { acme, acmeAccountKey }: SettingsEntity,
  names: string[],
): Promise<ReplaceCertificateInput> {
  if (!acme) throw new Error('the settings name no ACME authority');
  // The library loses the cause when it can't connect.
  const reached = await guardedRequest(
    new URL(acme.directoryUrl),
    { signal: AbortSignal.timeout(REQUEST_TIMEOUT_MS), agent: false },
    () => true,
  ).catch((error: unknown) => {
    throw new Error(`the authority cannot be reached (${causeOf(error)})`);
  });
  reached.destroy();

  // It is large, and most servers never need it.
  const { default: library } = await import('acme-client');
  library.axios.defaults.timeout = REQUEST_TIMEOUT_MS;
  const client = new library.Client({
    directoryUrl: acme.directoryUrl,
    accountKey: acmeAccountKey,
    backoffMin: 500,
    backoffMax: 10_000,
  });
  // A handshake costs far less with an elliptic curve than with RSA.
  const [key, csr] = await library.crypto.createCsr({ altNames: names }, await library.crypto.createPrivateEcdsaKey());
  const certificate = await client.auto({
    csr,
    email: acme.email ?? undefined,
    termsOfServiceAgreed: true,
    skipChallengeVerification: true,
    challengePriority: ['http-01'],
    challengeCreateFn: () => Promise.resolve(),
    challengeRemoveFn: () => Promise.resolve(),
  });
  return { certificate, privateKey: key.toString() };
}
