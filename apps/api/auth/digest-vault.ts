import { createCipheriv, createDecipheriv, randomBytes } from 'node:crypto';
import { join } from 'node:path';
import { digestSecret } from '#libs/protocols/text/login';
import { readIfPresent, replaceFile } from '#libs/runtime/files';

/** Monitoring scripts have it built in. */
export const DIGEST_REALM = 'Wowza Media Systems';
const CIPHER = 'aes-256-gcm';
const [KEY_BYTES, IV_BYTES, TAG_BYTES] = [32, 12, 16];

/**
 * Digest login needs the MD5 of each password, which is quick to guess from and would undo scrypt. So it is stored
 * sealed, under a key that is not in the database or its backups.
 */
export class DigestVault {
  private constructor(private readonly key: Buffer) {}

  static async open(folder: string): Promise<DigestVault> {
    const path = join(folder, 'digest.key');
    const stored = Buffer.from((await readIfPresent(path)) ?? '', 'hex');
    const key = stored.length === KEY_BYTES ? stored : randomBytes(KEY_BYTES);
    if (key !== stored) await replaceFile(path, [Buffer.from(key.toString('hex'))]);
    return new DigestVault(key);
  }

  /** RFC 7616, 3.4.2: H(A1). */
  seal(username: string, password: string): string {
    const iv = randomBytes(IV_BYTES);
    const cipher = createCipheriv(CIPHER, this.key, iv);
    const text = Buffer.concat([cipher.update(digestSecret({ username, password }, DIGEST_REALM)), cipher.final()]);
    return Buffer.concat([iv, cipher.getAuthTag(), text]).toString('base64');
  }

  /** Undefined for what another key sealed. */
  unseal(sealed: string): string | undefined {
    const bytes = Buffer.from(sealed, 'base64');
    try {
      const decipher = createDecipheriv(CIPHER, this.key, bytes.subarray(0, IV_BYTES), { authTagLength: TAG_BYTES });
      decipher.setAuthTag(bytes.subarray(IV_BYTES, IV_BYTES + TAG_BYTES));
      return Buffer.concat([decipher.update(bytes.subarray(IV_BYTES + TAG_BYTES)), decipher.final()]).toString();
    } catch {
      return undefined;
    }
  }
}
