import { CloudUpload, Pencil } from 'lucide-react';
import type { ReactNode } from 'react';
import { FormButton } from '../../forms/form-button';
import { ActionButton } from '../../ui/action-button';
import { Card } from '../../ui/card';
import { Facts } from '../../ui/facts';
import { duration } from '../../ui/units';
import { type Application, change, type Subject } from './application';
import { BUCKET_FIELDS, RECORDING_FIELDS } from './keeping-fields';
import { rethrowWithin } from './rethrow-within';

/** In a dialog, behind a warning, since a change can delete recordings at once. */
export function Recordings({ application, type }: Subject): ReactNode {
  const { recording } = application;
  return (
    <Card
      title="Recordings"
      description={
        type.isRecorded
          ? 'Every stream of this application is recorded.'
          : 'Start one on a stream’s page, or choose a stream type that records every stream.'
      }
      actions={
        <FormButton
          permission="application:write"
          icon={Pencil}
          title="Change how recordings are kept"
          intro="A time limit holds for the recordings that you have already, too. Those that are older are deleted, and that cannot be undone."
          form={{
            fields: RECORDING_FIELDS,
            edits: { ...recording, version: application.version },
            done: 'Saved.',
            submit: (input, version) =>
              change(application, { recording: input }, version).catch(rethrowWithin('recording')),
          }}
        >
          Change
        </FormButton>
      }
    >
      <Facts
        items={{
          Deleted: recording.retentionSeconds > 0 ? `After ${duration(recording.retentionSeconds)}` : 'Never',
          'Poster pictures': recording.makesPoster ? 'Yes' : 'No',
        }}
      />
    </Card>
  );
}

/** The API never shows a bucket's keys again, so a bucket is replaced and not edited. */
export function Upload({ application }: { application: Application }): ReactNode {
  const { uploadUrl } = application.recording;
  const title = uploadUrl === null ? 'Set up upload' : 'Replace bucket';
  return (
    <Card
      title="Upload"
      description="Copies each finished recording to your own S3 storage."
      actions={
        <>
          {uploadUrl !== null && (
            <ActionButton
              permission="application:write"
              question={{
                title: 'Stop uploading?',
                body: 'The bucket’s keys are forgotten. What is in the bucket stays there.',
                verb: 'Stop uploading',
              }}
              run={() => change(application, { recording: { upload: null } })}
            >
              Stop uploading
            </ActionButton>
          )}
          <FormButton
            permission="application:write"
            icon={CloudUpload}
            title={title}
            intro={uploadUrl !== null && 'Enter all of it again: the present keys, login and query are not kept.'}
            form={{
              fields: BUCKET_FIELDS,
              defaults: { url: uploadUrl ?? '', s3: { region: '', accessKeyId: '', secretAccessKey: '' } },
              done: 'Saved.',
              submit: (upload) =>
                change(application, { recording: { upload } }).catch(rethrowWithin('recording.upload')),
            }}
          >
            {title}
          </FormButton>
        </>
      }
    >
      <Facts items={{ Bucket: uploadUrl ?? <span className="muted">None</span> }} />
    </Card>
  );
}
