import { DEFAULT_VHOST } from '#libs/contract/names';
import type { Plan } from '../plan.js';
import type { Site } from './site.js';
import type { Tree } from './tree.js';
import { linesOf } from './values.js';

const ENCODING = /^(md5|bcrypt|sha-?256)$/i;
const BCRYPT = /^\$2[aby]?\$\d\d\$/;

export interface Login {
  readonly username: string;
  readonly password: string;
}

/** A line is a name and a password. Version 4 may add groups and an encoding. Of two lines for a name, the later counts. */
export function readPasswords(tree: Tree, path: string): Login[] {
  const logins = new Map<string, Login>();
  for (const [line, number] of linesOf(tree.text(path) ?? '')) {
    const [username = '', password, ...rest] = line.split(/\s+/);
    if (password === undefined) {
      tree.report.needsPerson(tree.label(path), `Line ${number} is left out, as it is not a name and a password.`);
    } else if (rest.some((word) => ENCODING.test(word)) || BCRYPT.test(password)) {
      tree.report.needsPerson(
        tree.label(path),
        `${username} has only a hash of its password. Create the account anew.`,
      );
    } else {
      logins.set(username, { username, password });
    }
  }
  return [...logins.values()];
}

/** They may only read: an admin here can do far more than such a login could in Wowza. */
export function readAdmins({ tree, home, plan }: Site): Plan['users'] {
  const path = tree.locate(home, 'conf/admin.password');
  const file = tree.label(path);
  const rights =
    home === tree.root || plan.input.name === DEFAULT_VHOST
      ? ({ role: 'admin-readonly' } as const)
      : ({ role: 'tenant-readonly', vhost: plan.input.name } as const);
  return readPasswords(tree, path).flatMap((login) => {
    if (login.username !== 'admin') return { file, input: { ...login, ...rights } };
    tree.report.needsPerson(file, "The user admin is Millrace's own, and does not get this password.");
    return [];
  });
}
