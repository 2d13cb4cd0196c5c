import { Puzzle } from 'lucide-react';
import type { ReactNode } from 'react';
import { graphql } from '../../api/graphql';
import { Card } from '../../ui/card';
import { Empty } from '../../ui/empty';
import { PagedTable } from '../../ui/paged';

const MODULES = graphql(`
  query InstalledModules($cursor: String, $limit: Int) {
    modules(cursor: $cursor, limit: $limit) {
      items {
        name
        description
        isForTenants
        properties {
          name
          description
          default
        }
      }
      nextCursor
    }
  }
`);

export function InstalledModules(): ReactNode {
  return (
    <Card
      title="Modules"
      description="Code that is installed on the nodes. Each application chooses which of it to run."
    >
      <PagedTable
        label="Modules"
        query={MODULES}
        variables={{}}
        pageOf={(result) => result.modules}
        keyOf={({ name }) => name}
        columns={[
          { title: 'Name', kind: 'short', cell: ({ name }) => <strong>{name}</strong> },
          { title: 'Description', cell: ({ description }) => description },
          {
            title: 'Properties',
            cell: ({ properties }) =>
              properties.map((property) => (
                <div key={property.name}>
                  <code>{property.name}</code> {property.default === null && '(required)'}
                  <small>{property.description}</small>
                </div>
              )),
          },
          { title: 'Added by', kind: 'short', cell: ({ isForTenants }) => (isForTenants ? 'Tenants too' : 'Admins') },
        ]}
        empty={
          <Empty icon={Puzzle} title="No modules">
            Those that the connected nodes have installed are listed here. For safety, none can be uploaded.
          </Empty>
        }
      />
    </Card>
  );
}
