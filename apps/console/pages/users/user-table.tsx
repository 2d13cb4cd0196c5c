import { LogOut, Pencil, Plus } from 'lucide-react';
import type { ReactNode } from 'react';
import { write } from '../../api/cache';
import { graphql, type ResultOf } from '../../api/graphql';
import { FormButton } from '../../forms/form-button';
import { href } from '../../shell/location';
import { useSession } from '../../shell/session';
import { ActionButton, DeleteButton } from '../../ui/action-button';
import { Badge } from '../../ui/badge';
import { Table } from '../../ui/table';
import { Time } from '../../ui/time';
import { useOwners } from '../vhosts/owner';
import { NEW_TENANT_FIELDS, newUserFields, ROLES, userFields } from './user-fields';

export const USERS = graphql(`
  query Users($vhost: String, $cursor: String, $limit: Int) {
    users(vhost: $vhost, cursor: $cursor, limit: $limit) {
      items {
        username
        role
        vhost
        createdAt
        version
      }
      nextCursor
    }
  }
`);

const CREATE = graphql(`
  mutation CreateUser($input: CreateUserInput!) {
    createUser(input: $input) {
      id
    }
  }
`);

const UPDATE = graphql(`
  mutation UpdateUser($username: String!, $input: UpdateUserInput!, $version: Int) {
    updateUser(username: $username, input: $input, version: $version) {
      id
    }
  }
`);

const REVOKE = graphql(`
  mutation RevokeUserTokens($username: String!) {
    revokeUserTokens(username: $username)
  }
`);

const DELETE = graphql(`
  mutation DeleteUser($username: String!) {
    deleteUser(username: $username)
  }
`);

type User = ResultOf<typeof USERS>['users']['items'][number];

/** @param vhost makes it a tenant of that one. */
export function NewUserButton({ vhost }: { vhost?: string }): ReactNode {
  const vhosts = useOwners() ?? [];
  return (
    <FormButton
      permission="user:write"
      look={vhost === undefined ? 'primary' : 'plain'}
      icon={Plus}
      title={vhost === undefined ? 'New user' : `New user of ${vhost}`}
      form={{
        fields: vhost === undefined ? newUserFields(vhosts) : NEW_TENANT_FIELDS,
        defaults: { role: 'tenant' },
        verb: 'Create',
        done: 'The user can log in now.',
        submit: (input) => write(CREATE, { input: { vhost, ...input } }),
      }}
    >
      New user
    </FormButton>
  );
}

export function UserTable({ users, showsVhost }: { users: readonly User[]; showsVhost: boolean }): ReactNode {
  const me = useSession().username;
  return (
    <Table
      label="Users"
      items={users}
      keyOf={({ username }) => username}
      columns={[
        {
          title: 'User name',
          cell: ({ username }) => (
            <>
              <strong>{username}</strong> {username === me && <Badge tone="info">You</Badge>}
            </>
          ),
        },
        { title: 'Role', kind: 'short', cell: ({ role }) => ROLES[role] ?? role },
        showsVhost && {
          title: 'Vhost',
          cell: ({ vhost }) => (vhost === null ? 'All' : <a href={href('/vhost', { name: vhost })}>{vhost}</a>),
        },
        { title: 'Created', kind: 'short', cell: ({ createdAt }) => <Time at={createdAt} /> },
        { title: 'Actions', kind: 'actions', cell: (user) => <UserActions user={user} isMe={user.username === me} /> },
      ]}
    />
  );
}

function UserActions({ user, isMe }: { user: User; isMe: boolean }): ReactNode {
  const { username } = user;
  const vhosts = useOwners() ?? [];
  const warning = isMe ? 'This is you, so you are logged out here too. ' : '';
  return (
    <>
      <FormButton
        permission="user:write"
        look="quiet"
        icon={Pencil}
        label={`Edit ${username}`}
        title={`Edit ${username}`}
        form={{
          fields: userFields(vhosts),
          edits: user,
          done: 'Saved.',
          submit: (input, version) => write(UPDATE, { username, input, version }),
        }}
      />
      <ActionButton
        permission="user:write"
        look="quiet"
        icon={LogOut}
        label={`Log ${username} out everywhere`}
        run={() => write(REVOKE, { username })}
        done={`Logged ${username} out.`}
        question={{
          title: `Log ${username} out everywhere?`,
          body: `${warning}Every token from a login is revoked, those of scripts too. The password and the user’s API keys still work.`,
          verb: 'Revoke tokens',
        }}
      />
      <DeleteButton
        permission="user:write"
        what={`the user ${username}`}
        consequence={`${warning}The user’s API keys are deleted too.`}
        run={() => write(DELETE, { username })}
      />
    </>
  );
}
