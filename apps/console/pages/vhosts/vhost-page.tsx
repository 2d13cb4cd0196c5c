import type { ReactNode } from 'react';
import { SLOW_MS, useRead, write } from '../../api/cache';
import { graphql, type Input, type ResultOf } from '../../api/graphql';
import { SettingsCard } from '../../forms/settings-card';
import { href, useLocation } from '../../shell/location';
import { Load } from '../../ui/load';
import { Notice } from '../../ui/notice';
import { Page } from '../../ui/page';
import { Tabs } from '../../ui/tabs';
import { ACCESS_LOG, ACCESS_LOG_FIELDS } from '../applications/access-log-fields';
import { Publishers } from '../applications/publishers';
import { VhostUsers } from '../users/vhost-users';
import { isReachable, isStorageFull, VHOST_SUMMARY, VhostState } from './vhost';
import { UPDATE_VHOST, VhostActions } from './vhost-actions';
import { ADDRESS_FIELDS, LIMIT_FIELDS, SOURCE_FIELDS } from './vhost-fields';
import { VhostUse } from './vhost-use';

const VHOST = graphql(
  `
    query Vhost($name: String!) {
      vhost(name: $name) {
        ...VhostSummary
        idleTimeoutSeconds
        sourcePorts
        hasTrustedFiles
        accessLog {
          ...AccessLog
        }
      }
    }
  `,
  [VHOST_SUMMARY, ACCESS_LOG],
);

export default function VhostPage(): ReactNode {
  const { name = '' } = useLocation().parameters;
  const reading = useRead(VHOST, { name }, { everyMs: SLOW_MS });
  const vhost = reading.data?.vhost;
  return (
    <Page
      key={name}
      title={name || 'Vhost'}
      back={{ title: 'Vhosts', to: href('/vhosts') }}
      badge={vhost && <VhostState vhost={vhost} />}
      actions={vhost && <VhostActions vhost={vhost} />}
    >
      <Load from={reading}>{(result) => <Sections vhost={result.vhost} />}</Load>
    </Page>
  );
}

function Sections({ vhost }: ResultOf<typeof VHOST>): ReactNode {
  const form = {
    permission: 'vhost:write',
    // The API's 0 is no limit, which a form shows as an empty field.
    edits: Object.fromEntries(Object.entries(vhost).filter(([, value]) => value !== 0)),
    submit: (input: Input<'UpdateVhostInput'>, version: number | undefined): Promise<unknown> =>
      write(UPDATE_VHOST, { name: vhost.name, input, version }),
  } as const;
  const overview = (
    <>
      <VhostUse vhost={vhost} />
      <VhostUsers vhost={vhost.name} />
      <SettingsCard {...form} title="Addresses" fields={ADDRESS_FIELDS} />
      <SettingsCard
        {...form}
        title="Limits"
        description="Lowering a limit refuses newcomers, and cuts nobody off."
        fields={LIMIT_FIELDS}
      />
    </>
  );
  return (
    <>
      {!isReachable(vhost) && (
        <Notice tone="warn">Nobody can reach this vhost: it has neither a domain nor a host port.</Notice>
      )}
      {isStorageFull(vhost) && <Notice tone="warn">Its storage is full, so nothing more is written.</Notice>}
      {vhost.problems.map((problem, at) => (
        <Notice key={at} tone="warn">
          {problem}
        </Notice>
      ))}
      <Tabs
        tabs={[
          { id: 'general', title: 'General', content: overview },
          { id: 'logins', title: 'Encoder logins', content: <Publishers vhost={vhost.name} /> },
          {
            id: 'sources',
            title: 'Sources',
            content: <SettingsCard {...form} title="What its sources may do" fields={SOURCE_FIELDS} />,
          },
          {
            id: 'log',
            title: 'Access log',
            content: (
              <SettingsCard
                title="Access log"
                description="What is written to this vhost’s own log."
                permission="vhost:write"
                fields={ACCESS_LOG_FIELDS}
                edits={{ ...vhost.accessLog, version: vhost.version }}
                submit={(accessLog, version) => form.submit({ accessLog }, version)}
              />
            ),
          },
        ]}
      />
    </>
  );
}
