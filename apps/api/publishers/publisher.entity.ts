import { Column, Entity, Index } from 'typeorm';
import { type AccountConfig, LOGIN_REALM } from '#libs/contract/security';
import { adobeSecret } from '#libs/protocols/rtmp/adobe-login';
import { digestSecret, type Login } from '#libs/protocols/text/login';
import { randomSecret } from '#libs/runtime/secrets';
import { ApplicationEntity } from '../applications/application.entity.js';
import { OwnedBy, VersionedEntity } from '../database/stored.entity.js';
import { VhostEntity } from '../vhosts/vhost.entity.js';

@Entity('publishers')
@Index('publishers_vhost', ['vhostId', 'applicationId', 'username'])
export class PublisherEntity extends VersionedEntity {
  @Column('varchar')
  vhostId!: string;

  @OwnedBy('publishers', 'vhostId', () => VhostEntity)
  vhost?: VhostEntity;

  /** Null for one that holds in all of the vhost's applications. */
  @Column('varchar', { nullable: true })
  applicationId!: string | null;

  @OwnedBy('publishers', 'applicationId', () => ApplicationEntity)
  application?: ApplicationEntity | null;

  @Column('varchar')
  username!: string;

  /** The logins' own hashes are all that the protocols can work with. They are quick to guess from, unlike scrypt. */
  @Column('simple-json')
  account!: Omit<AccountConfig, 'username'>;
}

export function accountConfigOf({ username, account }: PublisherEntity): AccountConfig {
  return { username, ...account };
}

export function secretsOf(login: Login): Pick<AccountConfig, 'salt' | 'adobeSecret' | 'digestSecret'> {
  const salt = randomSecret(4);
  return { salt, adobeSecret: adobeSecret(login, salt), digestSecret: digestSecret(login, LOGIN_REALM) };
}
