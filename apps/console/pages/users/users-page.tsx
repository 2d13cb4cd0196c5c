import { Users } from 'lucide-react';
import type { ReactNode } from 'react';
import { Card } from '../../ui/card';
import { Empty } from '../../ui/empty';
import { Page } from '../../ui/page';
import { Paged } from '../../ui/paged';
import { NewUserButton, USERS, UserTable } from './user-table';

export default function UsersPage(): ReactNode {
  return (
    <Page title="Users" description="Who can log in to this console and the API." actions={<NewUserButton />}>
      <Card>
        <Paged
          label="Users"
          query={USERS}
          variables={{}}
          pageOf={(result) => result.users}
          empty={<Empty icon={Users} title="No users" />}
        >
          {(users) => <UserTable users={users} showsVhost />}
        </Paged>
      </Card>
    </Page>
  );
}
