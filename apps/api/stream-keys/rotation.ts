import { InputType } from '@nestjs/graphql';
import type { HashedKey } from '#libs/contract/security';
import { sha256 } from '#libs/runtime/secrets';
import { Input } from '../schema/fields.js';

@InputType()
export class RotateKeyInput {
  @Input('int', 'How long the old key is still accepted. 0 when left out. Running publishers are left alone.', {
    isOptional: true,
  })
  graceSeconds?: number;
}

/** What is kept of a key that is being replaced. */
export function retired(key: string, { graceSeconds = 0 }: RotateKeyInput): HashedKey | null {
  return graceSeconds === 0 ? null : { sha256: sha256(key), expiresAtMs: Date.now() + graceSeconds * 1000 };
}

/** As nodes are told them. */
export function hashedKeys(key: string, previous: HashedKey | null): HashedKey[] {
  return [{ sha256: sha256(key) }, ...(previous ? [previous] : [])];
}
