import { Injectable } from '@nestjs/common';
import { type EntityManager, Not } from 'typeorm';
import { isTenantRole, type Principal, type Role, sessionIdOf } from '../access/principal.js';
import { audit } from '../audit/audit.js';
import { revokeSessions } from '../auth/auth.service.js';
import { credentialsFor } from '../auth/credentials.js';
import { DigestVault } from '../auth/digest-vault.js';
import { Database } from '../database/database.js';
import { findPage } from '../database/find-page.js';
import { advance, firstVersion } from '../database/stored.entity.js';
import { Problem } from '../http/problem.js';
import type { Page } from '../schema/paging.js';
import { vhostFilter } from '../vhosts/find-vhost.js';
import { VhostEntity } from '../vhosts/vhost.entity.js';
import type { CreateUserInput, UpdateUserInput, User, UserPageArgs } from './user.dto.js';
import { UserEntity } from './user.entity.js';

@Injectable()
export class UsersService {
  constructor(
    private readonly database: Database,
    private readonly vault: DigestVault,
  ) {}

  async list(caller: Principal, args: UserPageArgs): Promise<Page<User>> {
    const { reader } = this.database;
    const where = await vhostFilter(reader, caller, args.vhost);
    return findPage(reader, UserEntity, { key: 'username', where, relations: { vhost: true } }, args, present);
  }

  async get(username: string): Promise<User> {
    return present(await findUser(this.database.reader, username));
  }

  me(caller: Principal): Promise<User> {
    return this.get(caller.username);
  }

  async create(caller: Principal, input: CreateUserInput): Promise<User> {
    const { username, role } = input;
    const credentials = await credentialsFor(this.vault, username, input.password);
    return this.database.transaction(async (manager) => {
      if (await manager.existsBy(UserEntity, { username })) throw Problem.conflict('username', 'is already taken');
      const vhostId = await vhostIdFor(manager, role, input.vhost);
      await manager.insert(UserEntity, { ...firstVersion(), ...credentials, username, role, vhostId });
      await audit(manager, caller, { action: 'user.create', target: username, input });
      return present(await findUser(manager, username));
    });
  }

  async update(caller: Principal, username: string, input: UpdateUserInput, version?: number): Promise<User> {
    const credentials =
      input.password === undefined ? undefined : await credentialsFor(this.vault, username, input.password);
    return this.database.transaction(async (manager) => {
      const user = advance(await findUser(manager, username), version);
      const role = input.role ?? user.role;
      if (role !== 'admin') await keepAnAdmin(manager, user);
      const vhost = input.vhost === undefined && isTenantRole(role) ? user.vhost?.name : input.vhost;
      const vhostId = await vhostIdFor(manager, role, vhost);
      await manager.update(UserEntity, user.id, { role, vhostId, version: user.version, ...credentials });
      if (credentials) await revokeSessions(manager, user.id, sessionIdOf(caller));
      await audit(manager, caller, { action: 'user.update', target: username, input });
      return present(await findUser(manager, username));
    });
  }

  revokeTokens(caller: Principal, username: string): Promise<void> {
    return this.database.transaction(async (manager) => {
      await revokeSessions(manager, (await findUser(manager, username)).id);
      await audit(manager, caller, { action: 'user.revoke-tokens', target: username });
    });
  }

  delete(caller: Principal, username: string, version?: number): Promise<void> {
    return this.database.transaction(async (manager) => {
      const user = advance(await findUser(manager, username), version);
      await keepAnAdmin(manager, user);
      await manager.delete(UserEntity, user.id);
      await audit(manager, caller, { action: 'user.delete', target: username });
    });
  }
}

async function findUser(manager: EntityManager, username: string): Promise<UserEntity> {
  const [user] = await manager.find(UserEntity, { where: { username }, relations: { vhost: true } });
  if (!user) throw Problem.notFound('user', username);
  return user;
}

async function vhostIdFor(manager: EntityManager, role: Role, name: string | null | undefined): Promise<string | null> {
  if (!isTenantRole(role)) {
    if (name) throw Problem.invalid('vhost', `must be left out for the role ${role}`);
    return null;
  }
  if (!name) throw Problem.invalid('vhost', `is required for the role ${role}`);
  const vhost = await manager.findOneBy(VhostEntity, { name });
  if (!vhost) throw Problem.invalid('vhost', 'must name an existing vhost');
  return vhost.id;
}

async function keepAnAdmin(manager: EntityManager, leaving: UserEntity): Promise<void> {
  if (leaving.role !== 'admin' || (await manager.existsBy(UserEntity, { role: 'admin', id: Not(leaving.id) }))) return;
  throw new Problem(409, 'This is the last admin. Create another first.');
}

function present({ id, createdAt, version, username, role, vhost }: UserEntity): User {
  return { id, createdAt, version, username, role, vhost: vhost?.name ?? null };
}
