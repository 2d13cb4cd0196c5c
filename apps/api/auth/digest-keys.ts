import { Injectable } from '@nestjs/common';
import { Chores } from '../database/chores.js';
import { Database } from '../database/database.js';
import { ApiOptions } from '../options.js';
import { Peers, type Tell } from '../peers/peers.js';
import { UserEntity } from '../users/user.entity.js';
import { DigestVault } from './digest-vault.js';

const RETRY_MS = 5000;

/** Each process seals with a key of its own, and passes on those in use, so that all can open what any has sealed. */
@Injectable()
export class DigestKeys {
  private readonly tell: Tell<string[]>;
  private isOwed = false;

  constructor(
    private readonly database: Database,
    private readonly vault: DigestVault,
    peers: Peers,
    chores: Chores,
    { log }: ApiOptions,
  ) {
    this.tell = peers.topic('digest.keys', (keys) => {
      vault.learn(keys).catch((error: unknown) => log.error({ reason: String(error) }, 'Digest keys were not stored.'));
    });
    const pay = chores.every(RETRY_MS, 'digest keys', () => this.tellOfThoseInUse());
    peers.on('asked', (peer) => {
      this.tell([vault.ownKey], peer);
      this.isOwed = true;
      pay();
    });
  }

  /** Not all that it has heard of, or the keys of every process that there ever was would go round for ever. */
  private async tellOfThoseInUse(): Promise<void> {
    if (!this.isOwed) return;
    const users = await this.database.reader.find(UserEntity, { select: { id: true, sealedDigest: true } });
    this.isOwed = false;
    this.tell([...new Set(users.flatMap(({ sealedDigest }) => this.vault.keyOf(sealedDigest) ?? []))]);
  }
}
