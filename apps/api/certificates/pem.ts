import { createPrivateKey, type KeyObject, X509Certificate } from 'node:crypto';
import { createSecureContext } from 'node:tls';
import type { CertificateConfig } from '#libs/contract/security';
import { Problem } from '../http/problem.js';
import { utc } from '../schema/resource.js';
import { ReplaceCertificateInput } from './certificate.dto.js';

/** A certificate and its key as people have them: in either order or one file, with any line ends, and with text around. */
export function readPem({ certificate, privateKey }: ReplaceCertificateInput): CertificateConfig {
  const key = readKey(privateKey);
  const all = blocksOf(certificate, /^CERTIFICATE$/).map((block) =>
    orInvalid('certificate', 'holds a certificate that is damaged', () => new X509Certificate(block)),
  );
  if (all.length === 0) throw Problem.invalid('certificate', 'must hold a BEGIN CERTIFICATE block');
  const own = all.find((each) => each.checkPrivateKey(key));
  if (!own) throw Problem.invalid('privateKey', 'does not belong to the certificate');
  if (Date.parse(own.validTo) < Date.now()) throw Problem.invalid('certificate', `expired at ${utc(own.validTo)}`);

  const chain = [own, ...all.filter((each) => each !== own)].map((each) => each.toString()).join('');
  const pem = key.export({ type: 'pkcs8', format: 'pem' }).toString();
  orInvalid('certificate', 'is not fit for TLS, as one with too short a key is', () =>
    createSecureContext({ cert: chain, key: pem }),
  );
  return { names: namesOf(own), chain, privateKey: pem };
}

function readKey(text: string): KeyObject {
  const [block] = blocksOf(text, /PRIVATE KEY$/);
  if (block === undefined) throw Problem.invalid('privateKey', 'must hold a BEGIN PRIVATE KEY block');
  if (text.includes('ENCRYPTED'))
    throw Problem.invalid('privateKey', 'must have no passphrase: `openssl pkey` takes it off');
  return orInvalid('privateKey', 'is damaged', () => createPrivateKey(block));
}

/** RFC 7468. Each is written anew, which mends lines that a form has joined or indented. */
function blocksOf(text: string, label: RegExp): string[] {
  return [...text.matchAll(/-----BEGIN ([A-Z ]{1,40})-----((?:(?!-----)[^])*)-----END/g)].flatMap(
    ([, name = '', body = '']) =>
      label.test(name)
        ? [`-----BEGIN ${name}-----`, ...(body.match(/\S{1,64}/g) ?? []), `-----END ${name}-----`].join('\n')
        : [],
  );
}

/** RFC 6125, 6.4.4: the common name counts only where there is no other. */
function namesOf({ subjectAltName = '', subject }: X509Certificate): string[] {
  const listed = [...subjectAltName.matchAll(/(?:^|, )(?:DNS|IP Address):([\w*.:-]+)/g)];
  const found = listed.length > 0 ? listed : [...subject.matchAll(/^CN=([\w*.-]+)$/gm)];
  return found.map(([, name = '']) => name.toLowerCase());
}

function orInvalid<T>(field: string, message: string, read: () => T): T {
  try {
    return read();
  } catch {
    throw Problem.invalid(field, message);
  }
}
