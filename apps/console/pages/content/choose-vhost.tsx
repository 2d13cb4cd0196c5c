import { Building2 } from 'lucide-react';
import type { ReactNode } from 'react';
import { useVhostNames } from '../../api/names';
import { here, navigate } from '../../shell/location';
import { Card } from '../../ui/card';
import { Empty } from '../../ui/empty';
import { Picker } from '../../ui/picker';

/** For the operator, on a tab that can't show all vhosts at once. */
export function ChooseVhost({ children }: { children: ReactNode }): ReactNode {
  const names = useVhostNames().data?.map(({ name }) => name) ?? [];
  const picker = (
    <Picker
      label="Show"
      any="Choose…"
      value={undefined}
      options={names}
      onChange={(vhost) => navigate(here({ vhost }))}
    />
  );
  return (
    <Card>
      <Empty icon={Building2} title="Choose a vhost" action={picker}>
        {children}
      </Empty>
    </Card>
  );
}
