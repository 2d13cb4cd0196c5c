import { X } from 'lucide-react';
import type { ReactNode } from 'react';
import { useIsOperator } from '../../shell/session';
import { Badge } from '../../ui/badge';
import { Button } from '../../ui/button';
import { Card } from '../../ui/card';
import { Progress } from '../../ui/progress';
import { Table } from '../../ui/table';
import { bytes } from '../../ui/units';
import { dropUpload, resumeUpload, type Upload, useUploads } from './uploads';

/** Every upload that is not done, to whichever application. */
export function UploadList(): ReactNode {
  const uploads = useUploads();
  const isOperator = useIsOperator();
  if (uploads.length === 0) return null;
  return (
    <Card title="Uploads" description="They go on while you use other pages. Keep this tab open.">
      <Table
        label="Uploads"
        items={uploads}
        keyOf={({ id }) => String(id)}
        columns={[
          {
            title: 'File',
            cell: ({ path, folder }) => (
              <>
                {path}
                <small>
                  To {isOperator && `${folder.vhost} / `}
                  {folder.application}
                </small>
              </>
            ),
          },
          { title: 'Size', kind: 'number', cell: ({ file }) => bytes(file.size) },
          { title: 'Progress', cell: stateOf },
          { title: 'Actions', kind: 'actions', cell: actionsOf },
        ]}
      />
    </Card>
  );
}

function stateOf({ state, path, file, sentBytes, fault }: Upload): ReactNode {
  if (state === 'waiting') return <Badge>Waiting</Badge>;
  if (state === 'sending')
    return <Progress label={`Upload of ${path}`} percent={(100 * sentBytes) / (file.size || 1)} />;
  return (
    <div role="alert">
      {state === 'taken' ? <Badge tone="warn">Name taken</Badge> : <Badge tone="bad">Failed</Badge>}
      <small>{fault ?? 'A file has this name already. Replacing it cannot be undone.'}</small>
    </div>
  );
}

function actionsOf({ id, state, path, mayReplace }: Upload): ReactNode {
  return (
    <>
      {state === 'taken' && (
        <Button label={`Replace ${path}`} onClick={() => resumeUpload(id, true)}>
          Replace
        </Button>
      )}
      {state === 'failed' && (
        <Button label={`Retry ${path}`} onClick={() => resumeUpload(id, mayReplace)}>
          Retry
        </Button>
      )}
      <Button look="quiet" icon={X} label={`Cancel the upload of ${path}`} onClick={() => dropUpload(id)} />
    </>
  );
}
