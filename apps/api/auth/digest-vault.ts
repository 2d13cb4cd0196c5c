import { createCipheriv, createDecipheriv, randomBytes } from 'node:crypto';
import { join } from 'node:path';
import { digestSecret } from '#libs/protocols/text/login';
import { readIfPresent, replaceFile } from '#libs/runtime/files';
import { randomSecret } from '#libs/runtime/secrets';
import { SerialQueue } from '#libs/runtime/serial-queue';

/** Monitoring scripts have it built in. */
export const DIGEST_REALM = 'Wowza Media Systems';
const CIPHER = 'aes-256-gcm';
const [KEY_BYTES, IV_BYTES, TAG_BYTES] = [32, 12, 16];
const KEY = /^[\da-f]{64}$/;

/**
 * Digest login needs the MD5 of each password, which is quick to guess from and would undo scrypt. So it is stored
 * sealed, under a key that is not in the database or its backups.
 */
export class DigestVault {
  /** In hex: its own first, and then other processes'. */
  private readonly keys: Set<string>;
  private readonly writes = new SerialQueue();

  private constructor(
    readonly ownKey: string,
    others: readonly string[] = [],
    private readonly path?: string,
  ) {
    this.keys = new Set([ownKey, ...others]);
  }

  static async open(folder: string): Promise<DigestVault> {
    const path = join(folder, 'digest.key');
    const [own, ...others] = ((await readIfPresent(path)) ?? '').split(/\s/).filter((key) => KEY.test(key));
    const vault = new DigestVault(own ?? randomSecret(KEY_BYTES), others, path);
    if (own === undefined) await vault.save();
    return vault;
  }

  static unstored(): DigestVault {
    return new DigestVault(randomSecret(KEY_BYTES));
  }

  async learn(keys: readonly string[]): Promise<void> {
    const fresh = keys.filter((key) => KEY.test(key) && !this.keys.has(key));
    for (const key of fresh) this.keys.add(key);
    if (fresh.length > 0) await this.save();
  }

  /** RFC 7616, 3.4.2: H(A1). */
  seal(username: string, password: string): string {
    const iv = randomBytes(IV_BYTES);
    const cipher = createCipheriv(CIPHER, Buffer.from(this.ownKey, 'hex'), iv);
    const text = Buffer.concat([cipher.update(digestSecret({ username, password }, DIGEST_REALM)), cipher.final()]);
    return Buffer.concat([iv, cipher.getAuthTag(), text]).toString('base64');
  }

  /** Undefined for what an unknown key sealed. */
  unseal(sealed: string): string | undefined {
    const key = this.keyOf(sealed);
    return key && unseal(sealed, key);
  }

  keyOf(sealed: string): string | undefined {
    return [...this.keys].find((key) => unseal(sealed, key) !== undefined);
  }

  private async save(): Promise<void> {
    const { path, keys } = this;
    if (path) await this.writes.run(() => replaceFile(path, [Buffer.from([...keys].join('\n'))]));
  }
}

function unseal(sealed: string, key: string): string | undefined {
  const bytes = Buffer.from(sealed, 'base64');
  try {
    const iv = bytes.subarray(0, IV_BYTES);
    const decipher = createDecipheriv(CIPHER, Buffer.from(key, 'hex'), iv, { authTagLength: TAG_BYTES });
    decipher.setAuthTag(bytes.subarray(IV_BYTES, IV_BYTES + TAG_BYTES));
    return Buffer.concat([decipher.update(bytes.subarray(IV_BYTES + TAG_BYTES)), decipher.final()]).toString();
  } catch {
    return undefined;
  }
}
