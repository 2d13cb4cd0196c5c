import { Users } from 'lucide-react';
import type { ReactNode } from 'react';
import { Card } from '../../ui/card';
import { Empty } from '../../ui/empty';
import { Paged } from '../../ui/paged';
import { NewUserButton, USERS, UserTable } from './user-table';

export function VhostUsers({ vhost }: { vhost: string }): ReactNode {
  return (
    <Card title="Users" actions={<NewUserButton vhost={vhost} />}>
      <Paged
        label="Users"
        query={USERS}
        variables={{ vhost }}
        pageOf={(result) => result.users}
        pageSize={10}
        empty={
          <Empty icon={Users} title="No users">
            With a user, the customer can log in here and sees this vhost alone.
          </Empty>
        }
      >
        {(users) => <UserTable users={users} showsVhost={false} />}
      </Paged>
    </Card>
  );
}
