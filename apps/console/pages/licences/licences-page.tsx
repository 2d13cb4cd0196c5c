import { BadgeCheck, Download, Plus, Trash2 } from 'lucide-react';
import type { ReactNode } from 'react';
import { write } from '../../api/cache';
import { graphql, type ResultOf } from '../../api/graphql';
import { FormButton } from '../../forms/form-button';
import { SecretFormButton } from '../../forms/secret-form-button';
import { useChosenVhost } from '../../shell/session';
import { ActionButton } from '../../ui/action-button';
import { Card } from '../../ui/card';
import { Empty } from '../../ui/empty';
import { Expiry } from '../../ui/expiry';
import { Page } from '../../ui/page';
import { PagedTable } from '../../ui/paged';
import { count } from '../../ui/units';
import { useOwnerColumn, useOwners } from '../vhosts/owner';
import { Entitlement } from './entitlement';
import { installFields, ISSUE_FIELDS } from './licence-fields';

const LICENCES = graphql(`
  query Licences($vhost: String, $cursor: String, $limit: Int) {
    licences(vhost: $vhost, cursor: $cursor, limit: $limit) {
      items {
        id
        key
        vhost
        edition
        expiresAt
        connections
        streams
        burstPercent
        addOns {
          transcoder
          dvr
          drm
        }
      }
      nextCursor
    }
  }
`);

const ISSUE = graphql(`
  mutation IssueLicenceKey($input: IssueLicenceKeyInput!) {
    issueLicenceKey(input: $input) {
      key
    }
  }
`);

const INSTALL = graphql(`
  mutation InstallLicence($input: InstallLicenceInput!) {
    installLicence(input: $input) {
      id
    }
  }
`);

const REMOVE = graphql(`
  mutation RemoveLicence($id: String!) {
    removeLicence(id: $id)
  }
`);

type Licence = ResultOf<typeof LICENCES>['licences']['items'][number];

const WARNING_DAYS = 7;

export default function LicencesPage(): ReactNode {
  const vhost = useChosenVhost();
  return (
    <Page title="Licences" description="What is allowed, and how much of it is in use now." actions={<Actions />}>
      <Entitlement vhost={vhost} />
      <Card title="Installed keys" description="Keys that are in force add up.">
        <PagedTable
          label="Licences"
          query={LICENCES}
          variables={{ vhost }}
          pageOf={(result) => result.licences}
          keyOf={({ id }) => id}
          columns={[
            { title: 'Key', kind: 'short', cell: ({ key }) => <code>{key}</code> },
            useOwnerColumn<Licence>(),
            {
              title: 'Edition',
              kind: 'short',
              cell: ({ edition }) => edition?.replace(/^./, (first) => first.toUpperCase()) ?? 'Add-ons only',
            },
            { title: 'Allows', cell: termsOf },
            { title: 'Expires', cell: ({ expiresAt }) => <Expiry at={expiresAt} warningDays={WARNING_DAYS} /> },
            { title: 'Actions', kind: 'actions', cell: (licence) => <RemoveButton licence={licence} /> },
          ]}
          empty={<Empty icon={BadgeCheck} title="No keys are installed" />}
        />
      </Card>
    </Page>
  );
}

function termsOf({ edition, connections, streams, burstPercent, addOns }: Licence): string {
  const limit = (amount: number, noun: string): string => (amount === 0 ? `unlimited ${noun}s` : count(amount, noun));
  const terms = [
    edition && limit(connections, 'connection'),
    edition && limit(streams, 'stream'),
    burstPercent && `${burstPercent}% burst`,
    addOns.transcoder && count(addOns.transcoder, 'transcoder channel'),
    addOns.dvr && count(addOns.dvr, 'DVR stream'),
    addOns.drm && count(addOns.drm, 'DRM stream'),
  ];
  return terms.filter(Boolean).join(', ');
}

function Actions(): ReactNode {
  return (
    <>
      <FormButton
        permission="licence:write"
        icon={Download}
        title="Install a licence key"
        form={{
          fields: installFields(useOwners()),
          defaults: { vhost: useChosenVhost() },
          verb: 'Install',
          done: 'Installed the key.',
          submit: (input) => write(INSTALL, { input }),
        }}
      >
        Install a key
      </FormButton>
      <SecretFormButton
        permission="licence:write"
        look="primary"
        icon={Plus}
        title="Issue a licence key"
        form={{ fields: ISSUE_FIELDS, defaults: { edition: 'monthly' }, verb: 'Issue' }}
        create={async (input) => ({
          title: 'The new licence key',
          label: 'Licence key',
          value: (await write(ISSUE, { input })).issueLicenceKey.key,
          use: <p className="muted">It has no effect until you install it, for a vhost or for the whole server.</p>,
        })}
      >
        Issue a key
      </SecretFormButton>
    </>
  );
}

function RemoveButton({ licence: { id, key, vhost } }: { licence: Licence }): ReactNode {
  return (
    <ActionButton
      permission="licence:write"
      look="quiet"
      icon={Trash2}
      label={`Remove the key ${key}`}
      run={() => write(REMOVE, { id })}
      done="Removed the key."
      question={{
        title: `Remove the key ${key}?`,
        body: `What it allows is taken from ${vhost ?? 'the whole server'}. If it is the last key there, no licence limits apply any more. Installing it again takes the whole key.`,
        verb: 'Remove',
      }}
    />
  );
}
