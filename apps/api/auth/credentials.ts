import type { DigestVault } from './digest-vault.js';
import { hashPassword } from './password.js';

export interface Credentials {
  readonly passwordHash: string;
  readonly sealedDigest: string;
}

/** What is stored of a password. */
export async function credentialsFor(vault: DigestVault, username: string, password: string): Promise<Credentials> {
  return { passwordHash: await hashPassword(password), sealedDigest: vault.seal(username, password) };
}
