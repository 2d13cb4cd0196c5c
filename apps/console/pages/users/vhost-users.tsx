import { Users } from 'lucide-react';
import type { ReactNode } from 'react';
import { useReadAll } from '../../api/cache';
import { Card } from '../../ui/card';
import { Empty } from '../../ui/empty';
import { Load } from '../../ui/load';
import { NewUserButton, USERS, UserTable } from './user-table';

export function VhostUsers({ vhost }: { vhost: string }): ReactNode {
  const reading = useReadAll(USERS, {}, (result) => result.users);
  const users = reading.data?.filter((user) => user.vhost === vhost) ?? [];
  return (
    <Card title="Users" actions={<NewUserButton vhost={vhost} />}>
      <Load from={reading}>
        {() =>
          users.length > 0 ? (
            <UserTable users={users} showsVhost={false} />
          ) : (
            <Empty icon={Users} title="No users">
              With a user, the customer can log in here and sees this vhost alone.
            </Empty>
          )
        }
      </Load>
    </Card>
  );
}
