import { Pencil } from 'lucide-react';
import type { ReactNode } from 'react';
import { refresh } from '../../api/cache';
import { request } from '../../api/client';
import { graphql } from '../../api/graphql';
import type { StreamType } from '../../api/names';
import { FormButton } from '../../forms/form-button';
import { here, href, navigate } from '../../shell/location';
import { useCan } from '../../shell/session';
import { DeleteButton } from '../../ui/action-button';
import { Card } from '../../ui/card';
import { Facts } from '../../ui/facts';
import { ACCESS_LOG_FIELDS } from './access-log-fields';
import { type Application, change, type Changes, UPDATE } from './application';
import { GENERAL_FIELDS } from './general-fields';
import { identityFields } from './identity-fields';
import { Modules } from './modules';
import { PartSettings, Settings } from './settings';

const DELETE = graphql(`
  mutation DeleteApplication($vhost: String!, $name: String!) {
    deleteApplication(vhost: $vhost, name: $name)
  }
`);

export function GeneralTab({
  application,
  types,
}: {
  application: Application;
  types: readonly StreamType[];
}): ReactNode {
  const { vhost, name, streamType } = application;
  const mayWrite = useCan('application:write');
  // Both leave this page before anything is read again, since its name then leads nowhere.
  const identify = async (input: Changes, version: number | undefined): Promise<void> => {
    if (input.name === undefined) return change(application, input, version);
    const { updateApplication } = await request(UPDATE, { vhost, name, input });
    navigate(here({ name: updateApplication.name }), { replaces: true });
    void refresh();
  };
  const remove = async (): Promise<void> => {
    await request(DELETE, { vhost, name });
    navigate(href('/applications', { vhost }), { replaces: true });
    void refresh();
  };
  return (
    <>
      <Card
        title="Name and type"
        actions={
          <FormButton
            permission="application:write"
            icon={Pencil}
            title="Change name or type"
            intro="Either change can cut off those who are connected. A new name changes every URL of its encoders and players."
            form={{ fields: identityFields(types), edits: application, done: 'Saved.', submit: identify }}
          >
            Change
          </FormButton>
        }
      >
        <Facts items={{ Name: name, 'Stream type': streamType }} />
      </Card>
      <Settings of={application} title="Limit and folder" fields={GENERAL_FIELDS} />
      <Modules application={application} />
      <PartSettings of={application} part="accessLog" title="Access log" fields={ACCESS_LOG_FIELDS} />
      {mayWrite && (
        <Card title="Delete this application" description="To take it off the air for a while, stop it instead.">
          <div>
            <DeleteButton
              permission="application:write"
              what={`the application ${name}`}
              consequence="Its encoders and viewers are cut off, and its settings, keys, sources, push targets and channels are lost."
              run={remove}
            >
              Delete
            </DeleteButton>
          </div>
        </Card>
      )}
    </>
  );
}
