import { Building2 } from 'lucide-react';
import type { ReactNode } from 'react';
import { useVhostNames } from '../../api/names';
import { useChosenVhost } from '../../shell/session';
import { Card } from '../../ui/card';
import { Empty } from '../../ui/empty';
import { Filter } from '../../ui/filter';
import { ApplicationChoice } from './application-choice';
import type { Folder } from './folder';

interface Props {
  /** What is listed, such as "DVR stores". */
  readonly what: string;
  readonly prefers: 'live' | 'files';
  readonly children: (folder: Folder) => ReactNode;
}

/** A list of one application's, on a page that can also be about all vhosts. The operator must then choose one first. */
export function ByApplication({ what, prefers, children }: Props): ReactNode {
  const vhost = useChosenVhost();
  const vhosts = useVhostNames().data?.map(({ name }) => name) ?? [];
  if (vhost === undefined) {
    const menu = <Filter label="Show" parameter="vhost" any="Choose…" options={vhosts} />;
    return (
      <Card>
        <Empty icon={Building2} title="Choose a vhost" action={menu}>
          {what} are listed by application.
        </Empty>
      </Card>
    );
  }
  return (
    <ApplicationChoice vhost={vhost} prefers={prefers}>
      {({ application, picker }) => (
        <>
          <div className="row">{picker}</div>
          <Card>{children({ vhost, application })}</Card>
        </>
      )}
    </ApplicationChoice>
  );
}
