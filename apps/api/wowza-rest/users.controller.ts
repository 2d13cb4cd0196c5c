import { Controller } from '@nestjs/common';
import { isTenantRole, type Role } from '../access/principal.js';
import { Problem } from '../http/problem.js';
import { checked } from '../schema/checked.js';
import { CreateUserInput, UpdateUserInput, type User } from '../users/user.dto.js';
import { UsersService } from '../users/users.service.js';
import { allOf, Asked, type Call } from './call.js';
import { changesIn, Given } from './given.js';
import { SERVER, SERVER_NAME } from './paths.js';
import { type Done, done } from './replies.js';
import { Changes, Reads } from './route.js';

const [LIST, USER] = [`${SERVER}/users`, `${SERVER}/users/:staffUser`];

/** Wowza's users all see the whole server, so tenants' users are not among them. */
@Controller()
export class V2UsersController {
  constructor(private readonly users: UsersService) {}

  @Reads(LIST, 'user:read', 'Users', "List the operator's users")
  async list(@Asked() { caller }: Call): Promise<object> {
    const all = await allOf((page) => this.users.list(caller, page));
    return { serverName: SERVER_NAME, users: all.filter(({ role }) => !isTenantRole(role)).map(present) };
  }

  @Reads(USER, 'user:read', 'User', 'Show a user')
  async get(@Asked() call: Call): Promise<object> {
    return { serverName: SERVER_NAME, ...present(await this.#find(call)) };
  }

  @Changes('POST', LIST, 'user:write', 'Create a user')
  async create(@Asked() { caller, body }: Call): Promise<Done> {
    const given = new Given(body);
    const username = given.text('userName') ?? given.required('userName');
    const input = { username, password: given.secret('password'), role: roleIn(given) ?? 'admin-readonly' };
    await this.users.create(caller, await checked(CreateUserInput, input));
    return given.done(`User (${username}) created.`);
  }

  @Changes('PUT', USER, 'user:write', "Change a user's password or groups")
  async update(@Asked() call: Call): Promise<Done> {
    const given = new Given(call.body, present(await this.#find(call)));
    const input = changesIn({ password: given.secret('password') || undefined, role: roleIn(given) });
    if (input) await this.users.update(call.caller, call.item, await checked(UpdateUserInput, input));
    return given.done(input ? 'Saved.' : 'Nothing was changed.');
  }

  @Changes('DELETE', USER, 'user:write', 'Delete a user')
  async delete(@Asked() call: Call): Promise<Done> {
    await this.users.delete(call.caller, (await this.#find(call)).username);
    return done(`User (${call.item}) deleted.`);
  }

  async #find({ item }: Call): Promise<User> {
    const user = await this.users.get(item);
    if (isTenantRole(user.role)) throw Problem.notFound('user', item);
    return user;
  }
}

function present({ username, role }: User): object {
  return { userName: username, groups: [role === 'admin' ? 'admin' : 'readOnly'] };
}

function roleIn(given: Given): Role | undefined {
  const groups = given.words('groups');
  return groups && (groups.includes('admin') ? 'admin' : 'admin-readonly');
}
