import { ArrowUp, Cloud, Pencil, Plus } from 'lucide-react';
import type { ReactNode } from 'react';
import type { Input } from '../../api/graphql';
import { FormButton } from '../../forms/form-button';
import { useCan } from '../../shell/session';
import { ActionButton, DeleteButton } from '../../ui/action-button';
import { Card } from '../../ui/card';
import { Empty } from '../../ui/empty';
import { Table } from '../../ui/table';
import { type Application, change } from './application';
import { REMOTE_FOLDER_FIELDS, REMOTE_FOLDER_EDIT_FIELDS } from './keeping-fields';
import { rethrowWithin } from './rethrow-within';

type Folder = Input<'MediaCacheSourceInput'>;

/** MediaCache's sources. One that is sent back as it is shown, with no `s3`, keeps its secrets. */
export function RemoteFolders({ application }: { application: Application }): ReactNode {
  const mayWrite = useCan('application:write');
  const rows = application.mediaCacheSources.map((source, at) => ({ ...source, at }));
  const folders: Folder[] = rows.map(({ prefix, url }) => ({ prefix, url }));
  const save = (mediaCacheSources: Folder[]): Promise<void> =>
    change(application, { mediaCacheSources }, application.version);
  const put = (at: number, folder: Folder): Promise<void> =>
    save(folders.toSpliced(at, 1, folder)).catch(rethrowWithin(`mediaCacheSources.${at}`));

  const actions = ({ at, prefix, url }: (typeof rows)[number]): ReactNode => (
    <>
      {at > 0 && (
        <ActionButton
          look="quiet"
          icon={ArrowUp}
          label={`Move ${url} up`}
          run={() => save(folders.toSpliced(at, 1).toSpliced(at - 1, 0, { prefix, url }))}
        />
      )}
      <FormButton<Folder>
        permission="application:write"
        look="quiet"
        icon={Pencil}
        label={`Edit ${url}`}
        title="Edit remote folder"
        intro="Its login and S3 keys are kept while the URL stays the same. With another URL, enter them again."
        form={{
          fields: REMOTE_FOLDER_EDIT_FIELDS,
          defaults: { prefix, url },
          done: 'Saved.',
          submit: (folder) => put(at, folder),
        }}
      />
      <DeleteButton
        permission="application:write"
        what={`the remote folder ${url}`}
        consequence="Its files stay where they are, but no longer play here."
        run={() => save(folders.toSpliced(at, 1))}
      />
    </>
  );
  return (
    <Card
      title="Remote files (MediaCache)"
      description="A file that is not in the application’s folder is looked for in these, in order."
      actions={
        <FormButton
          permission="application:write"
          icon={Plus}
          title="Add remote folder"
          form={{
            fields: REMOTE_FOLDER_FIELDS,
            verb: 'Add',
            submit: (folder) => put(rows.length, { s3: null, ...folder }),
          }}
        >
          Add remote folder
        </FormButton>
      }
    >
      {rows.length === 0 ? (
        <Empty icon={Cloud} title="No remote folders">
          Play files straight from a web server or an S3 bucket, without uploading them.
        </Empty>
      ) : (
        <Table
          label="Remote folders"
          items={rows}
          keyOf={({ at, url }) => `${at} ${url}`}
          columns={[
            { title: 'URL', cell: ({ url }) => url },
            { title: 'For names', cell: ({ prefix }) => (prefix === '' ? 'All' : `${prefix}…`) },
            { title: 'S3 region', cell: ({ s3Region }) => s3Region ?? <span className="muted">Not S3</span> },
            mayWrite && { title: 'Actions', kind: 'actions', cell: actions },
          ]}
        />
      )}
    </Card>
  );
}
