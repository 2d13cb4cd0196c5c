import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { isIP } from 'node:net';
import { connect } from 'node:tls';
import { words } from './ffmpeg.js';
import { scratchPath } from './scratch.js';

/** Made by openssl. Its key is in the file at `keyPath`, and the certificate at `path`. */
export function selfSignedFiles(...names: string[]) {
  return selfSignedFor(2, ...names);
}

export function selfSignedFor(days: number, ...names: string[]) {
  const [keyPath, path] = [scratchPath('key.pem'), scratchPath('certificate.pem')];
  const listed = names.map((name) => `${isIP(name) ? 'IP' : 'DNS'}:${name}`).join();
  const args = words`req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days ${days} -subj ${`/CN=${names[0]}`}
    -addext ${`subjectAltName=${listed}`} -keyout ${keyPath} -out ${path}`;
  execFileSync('openssl', args, { stdio: 'ignore' });
  return { path, keyPath, pem: { certificate: readFileSync(path, 'utf8'), privateKey: readFileSync(keyPath, 'utf8') } };
}

/** As the API takes it. */
export function selfSigned(...names: string[]) {
  return selfSignedFiles(...names).pem;
}

/** The fingerprint of what a port shows for a name. With `ca`, the certificate must be valid for that name. */
export function shownCertificate(port: number, servername?: string, ca?: string) {
  return new Promise((resolve, reject) => {
    const socket = connect({ host: '127.0.0.1', port, servername, ca, rejectUnauthorized: ca !== undefined }, () => {
      resolve(socket.getPeerCertificate().fingerprint256);
      socket.destroy();
    });
    socket.on('error', reject);
  });
}
