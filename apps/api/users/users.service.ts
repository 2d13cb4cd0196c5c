import { Injectable } from '@nestjs/common';
import { type EntityManager, MoreThan, Not } from 'typeorm';
import { isTenantRole, type Principal, type Role } from '../access/principal.js';
import { hashPassword } from '../auth/password.js';
import { SessionEntity } from '../auth/session.entity.js';
import { Database } from '../database/database.js';
import { newIdentity } from '../database/stored.entity.js';
import { Problem } from '../http/problem.js';
import { type Page, type PageArgs, PageWindow } from '../schema/paging.js';
import { VhostEntity } from '../vhosts/vhost.entity.js';
import type { CreateUserInput, UpdateUserInput, User } from './user.dto.js';
import { UserEntity } from './user.entity.js';

@Injectable()
export class UsersService {
  constructor(private readonly database: Database) {}

  async list(args: PageArgs): Promise<Page<User>> {
    const window = new PageWindow(args);
    const users = await this.database.reader.find(UserEntity, {
      where: { username: MoreThan(window.after) },
      relations: { vhost: true },
      order: { username: 'ASC' },
      take: window.take,
    });
    return window.page(users, (user) => user.username, present);
  }

  async get(username: string): Promise<User> {
    return present(await findUser(this.database.reader, username));
  }

  async create({ username, password, role, vhost }: CreateUserInput): Promise<User> {
    const passwordHash = await hashPassword(password);
    return this.database.transaction(async (manager) => {
      if (await manager.existsBy(UserEntity, { username })) throw Problem.conflict('username', 'is already taken');
      const vhostId = await vhostIdFor(manager, role, vhost);
      await manager.insert(UserEntity, { ...newIdentity(), username, passwordHash, role, vhostId });
      return present(await findUser(manager, username));
    });
  }

  async update(caller: Principal, username: string, input: UpdateUserInput): Promise<User> {
    const newHash = input.password === undefined ? undefined : await hashPassword(input.password);
    return this.database.transaction(async (manager) => {
      const user = await findUser(manager, username);
      const role = input.role ?? user.role;
      if (role !== 'admin') await keepAnAdmin(manager, user);
      const vhost = input.vhost === undefined && isTenantRole(role) ? user.vhost?.name : input.vhost;
      const vhostId = await vhostIdFor(manager, role, vhost);
      await manager.update(UserEntity, user.id, { role, vhostId, passwordHash: newHash ?? user.passwordHash });
      if (newHash) await manager.delete(SessionEntity, { userId: user.id, id: Not(caller.sessionId) });
      return present(await findUser(manager, username));
    });
  }

  async delete(username: string): Promise<void> {
    await this.database.transaction(async (manager) => {
      const user = await findUser(manager, username);
      await keepAnAdmin(manager, user);
      await manager.delete(UserEntity, user.id);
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

function present({ id, createdAt, username, role, vhost }: UserEntity): User {
  return { id, createdAt, username, role, vhost: vhost?.name ?? null };
}
