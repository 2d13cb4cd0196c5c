import { Boxes } from 'lucide-react';
import type { ReactNode } from 'react';
import { useApplicationNames, useStreamTypes } from '../../api/names';
import { href, useLocation } from '../../shell/location';
import { LinkButton } from '../../ui/button';
import { Card } from '../../ui/card';
import { Empty } from '../../ui/empty';
import { Filter } from '../../ui/filter';
import { Load } from '../../ui/load';

export interface Choice {
  readonly application: string;
  readonly isLive: boolean;
  /** The menu that chooses another. */
  readonly picker: ReactNode;
}

interface Props {
  readonly vhost: string;
  /** Which kind to take when the location names none. */
  readonly prefers: 'live' | 'files';
  readonly children: (choice: Choice) => ReactNode;
}

/** For what the API lists only by application. */
export function ApplicationChoice({ vhost, prefers, children }: Props): ReactNode {
  const [applications, types] = [useApplicationNames(vhost), useStreamTypes()];
  const named = useLocation().parameters.application;

  const choose = (all: { name: string; isLive: boolean }[]): ReactNode => {
    const application = named ?? (all.find(({ isLive }) => isLive === (prefers === 'live')) ?? all[0])?.name;
    if (application === undefined) return <NoApplication vhost={vhost} />;
    return children({
      application,
      isLive: all.some(({ name, isLive }) => name === application && isLive),
      picker: (
        <Filter label="Application" parameter="application" value={application} options={all.map(({ name }) => name)} />
      ),
    });
  };

  return (
    <Load from={types}>
      {(known) => (
        <Load from={applications}>
          {(all) =>
            choose(
              all.map(({ name, streamType }) => ({
                name,
                isLive: known.some((type) => type.name === streamType && type.isLive),
              })),
            )
          }
        </Load>
      )}
    </Load>
  );
}

function NoApplication({ vhost }: { vhost: string }): ReactNode {
  return (
    <Card>
      <Empty
        icon={Boxes}
        title="No applications yet"
        action={<LinkButton to={href('/applications', { vhost })}>Applications</LinkButton>}
      >
        Streams and files belong to an application, so create one first.
      </Empty>
    </Card>
  );
}

/** The same menu for a list that can also be of all applications. */
export function ApplicationFilter({ vhost }: { vhost: string }): ReactNode {
  return (
    <Filter
      label="Application"
      parameter="application"
      any="All"
      options={useApplicationNames(vhost).data?.map(({ name }) => name) ?? []}
    />
  );
}
