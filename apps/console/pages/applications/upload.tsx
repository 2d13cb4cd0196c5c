import { CloudUpload } from 'lucide-react';
import type { ReactNode } from 'react';
import { FormButton } from '../../forms/form-button';
import { ActionButton } from '../../ui/action-button';
import { Card } from '../../ui/card';
import { Facts } from '../../ui/facts';
import { type Application, change } from './application';
import { BUCKET_FIELDS } from './keeping-fields';
import { rethrowWithin } from './rethrow-within';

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
