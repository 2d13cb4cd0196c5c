import { ArrowUp, Pencil, Plus, Puzzle, X } from 'lucide-react';
import type { ReactNode } from 'react';
import { useReadAll } from '../../api/cache';
import { graphql, type ResultOf } from '../../api/graphql';
import type { Fields } from '../../forms/field';
import { FormButton } from '../../forms/form-button';
import { useCan, useIsOperator } from '../../shell/session';
import { ActionButton } from '../../ui/action-button';
import { Card } from '../../ui/card';
import { Empty } from '../../ui/empty';
import { Facts } from '../../ui/facts';
import { Load } from '../../ui/load';
import { Table } from '../../ui/table';
import { type Application, change } from './application';
import { moduleFields } from './module-fields';
import { rethrowWithin } from './rethrow-within';

const MODULES = graphql(`
  query Modules($cursor: String, $limit: Int) {
    modules(cursor: $cursor, limit: $limit) {
      items {
        name
        description
        isForTenants
        properties {
          name
          type
          description
          default
          isSecret
        }
      }
      nextCursor
    }
  }
`);

type Installed = ResultOf<typeof MODULES>['modules']['items'][number];
type Use = Application['modules'][number];
type Values = Record<string, unknown>;

interface Props {
  readonly application: Application;
  /** Those that this user may add, set and remove. */
  readonly usable: readonly Installed[];
}

export function Modules({ application }: { application: Application }): ReactNode {
  const installed = useReadAll(MODULES, {}, (result) => result.modules);
  const isOperator = useIsOperator();
  return (
    <Card
      title="Modules"
      description="Code on the server that adds to what the application does. They run in this order."
    >
      <Load from={installed}>
        {(all) => {
          const usable = all.filter(({ isForTenants }) => isOperator || isForTenants);
          return (
            <div className="stack">
              <InUse application={application} usable={usable} />
              <Unused application={application} usable={usable} />
            </div>
          );
        }}
      </Load>
    </Card>
  );
}

function InUse({ application, usable }: Props): ReactNode {
  const { modules } = application;
  const mayWrite = useCan('application:write');
  const isOperator = useIsOperator();
  if (modules.length === 0) return <Empty icon={Puzzle} title="No modules in use" />;

  const installed = (use: Use | undefined): Installed | undefined => usable.find(({ name }) => name === use?.name);
  const isOwn = (use: Use | undefined): boolean => use !== undefined && (isOperator || installed(use) !== undefined);
  const actions = (use: Use): ReactNode => {
    const [at, module] = [modules.indexOf(use), installed(use)];
    const others = modules.toSpliced(at, 1);
    return (
      <>
        {isOwn(modules[at - 1]) && (
          <ActionButton
            look="quiet"
            icon={ArrowUp}
            label={`Move ${use.name} up`}
            run={() => save(application, others.toSpliced(at - 1, 0, use))}
          />
        )}
        {module && module.properties.length > 0 && <ModuleButton application={application} module={module} />}
        <ActionButton
          look="quiet"
          icon={X}
          label={`Remove ${use.name}`}
          question={{
            title: `Remove ${use.name}?`,
            body: 'It stops running here, and its settings are lost.',
            verb: 'Remove',
          }}
          run={() => save(application, others)}
        />
      </>
    );
  };
  return (
    <Table
      label="Modules in use"
      items={modules}
      keyOf={({ name }) => name}
      columns={[
        {
          title: 'In use',
          cell: (use) => (
            <>
              {use.name}
              <div className="muted">
                {installed(use)?.description ?? (isOperator ? 'No connected node has it.' : 'Set by your provider.')}
              </div>
            </>
          ),
        },
        {
          title: 'Settings',
          cell: ({ properties }) => (
            <Facts
              items={Object.fromEntries(Object.entries(properties ?? {}).map(([name, value]) => [name, String(value)]))}
            />
          ),
        },
        mayWrite && { title: 'Actions', kind: 'actions', cell: (use) => isOwn(use) && actions(use) },
      ]}
    />
  );
}

function Unused({ application, usable }: Props): ReactNode {
  const unused = usable.filter(({ name }) => !application.modules.some((use) => use.name === name));
  if (!useCan('application:write') || unused.length === 0) return null;
  return (
    <Table
      label="Available modules"
      items={unused}
      keyOf={({ name }) => name}
      columns={[
        { title: 'Available', cell: ({ name }) => name },
        { title: 'What it does', cell: ({ description }) => description },
        {
          title: 'Actions',
          kind: 'actions',
          cell: (module) => <ModuleButton application={application} module={module} />,
        },
      ]}
    />
  );
}

/** Adds the module, or edits its properties if the application has it. */
function ModuleButton({ application, module }: { application: Application; module: Installed }): ReactNode {
  const { modules } = application;
  const { name } = module;
  const use = modules.find((each) => each.name === name);
  const at = use ? modules.indexOf(use) : modules.length;
  const verb = use ? 'Edit' : 'Add';
  const submit = (changed: Values): Promise<void> => {
    const given = Object.entries({ ...use?.properties, ...changed }).filter(([, value]) => value !== null);
    const all = modules.toSpliced(at, 1, { name, properties: Object.fromEntries(given) });
    return save(application, all).catch(rethrowWithin(`modules.${at}.properties`));
  };
  return (
    <FormButton<Values>
      permission="application:write"
      look="quiet"
      icon={use ? Pencil : Plus}
      label={`${verb} ${name}`}
      title={`${verb} ${name}`}
      intro={module.description}
      form={{
        fields: moduleFields(module.properties) as unknown as Fields<Values>,
        edits: use?.properties ?? undefined,
        verb: use ? 'Save' : 'Add',
        submit,
      }}
    />
  );
}

function save(application: Application, modules: Use[]): Promise<void> {
  return change(application, { modules }, application.version);
}
