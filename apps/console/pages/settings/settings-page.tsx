import type { ReactNode } from 'react';
import { useRead, write } from '../../api/cache';
import { graphql, type Input, type ResultOf } from '../../api/graphql';
import { SettingsCard } from '../../forms/settings-card';
import { Card } from '../../ui/card';
import { CopyButton } from '../../ui/copy-field';
import { Load } from '../../ui/load';
import { Page } from '../../ui/page';
import { Tabs } from '../../ui/tabs';
import { ACCESS_LOG, ACCESS_LOG_FIELDS } from '../applications/access-log-fields';
import { InstalledModules } from './installed-modules';
import { ACME_FIELDS, NETWORK_FIELDS, WOWZA_FIELDS } from './settings-fields';
import { StreamTypes } from './stream-types';

const SETTINGS = graphql(
  `
    query Settings {
      settings {
        version
        allowedRanges
        trustedProxies
        wowzaVersion
        licencePublicKey
        acme {
          directoryUrl
          email
        }
        accessLog {
          ...AccessLog
        }
      }
    }
  `,
  [ACCESS_LOG],
);

const UPDATE = graphql(`
  mutation UpdateSettings($input: UpdateSettingsInput!, $version: Int) {
    updateSettings(input: $input, version: $version) {
      version
    }
  }
`);

function save(input: Input<'UpdateSettingsInput'>, version: number | undefined): Promise<unknown> {
  return write(UPDATE, { input, version });
}

export default function SettingsPage(): ReactNode {
  const reading = useRead(SETTINGS, {});
  return (
    <Page title="Settings" description="What holds for the whole server.">
      <Tabs
        tabs={[
          { id: 'general', title: 'General', content: <Load from={reading}>{(read) => <General {...read} />}</Load> },
          { id: 'log', title: 'Access log', content: <Load from={reading}>{(read) => <AccessLog {...read} />}</Load> },
          { id: 'types', title: 'Stream types', content: <StreamTypes /> },
          { id: 'modules', title: 'Modules', content: <InstalledModules /> },
        ]}
      />
    </Page>
  );
}

function General({ settings }: ResultOf<typeof SETTINGS>): ReactNode {
  const form = { permission: 'settings:write', edits: settings, submit: save } as const;
  return (
    <>
      <SettingsCard {...form} title="Network" fields={NETWORK_FIELDS} />
      <SettingsCard {...form} title="Certificate authority" fields={ACME_FIELDS} />
      <SettingsCard {...form} title="Wowza compatibility" fields={WOWZA_FIELDS} />
      <Card
        title="Public key for licences"
        description="Your own tools can verify the licence keys that this server issues with it."
        actions={<CopyButton label="Copy the public key" value={settings.licencePublicKey} />}
      >
        <pre>{settings.licencePublicKey}</pre>
      </Card>
    </>
  );
}

function AccessLog({ settings }: ResultOf<typeof SETTINGS>): ReactNode {
  const edits = { ...settings.accessLog, version: settings.version };
  return (
    <SettingsCard
      title="Access log"
      description="The whole server’s log. Each vhost and application has settings for its own."
      permission="settings:write"
      fields={ACCESS_LOG_FIELDS}
      edits={edits}
      submit={(accessLog, version) => save({ accessLog }, version)}
    />
  );
}
