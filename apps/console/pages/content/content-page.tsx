import type { ReactNode } from 'react';
import { useLocation } from '../../shell/location';
import { useCan, useVhost } from '../../shell/session';
import { Card } from '../../ui/card';
import { Notice } from '../../ui/notice';
import { Page } from '../../ui/page';
import { Tabs } from '../../ui/tabs';
import { TextFilter } from '../../ui/text-filter';
import { ApplicationChoice, type Choice } from './application-choice';
import { DropZone } from './drop-zone';
import { FileList } from './file-list';
import { NewSetButton, SetList } from './set-list';
import { UploadList } from './upload-list';

export default function ContentPage(): ReactNode {
  const vhost = useVhost();
  return (
    <Page title="Content" description="The files in an application’s folder. Applications can share a folder.">
      <ApplicationChoice vhost={vhost} prefers="files">
        {(choice) => <Content vhost={vhost} {...choice} />}
      </ApplicationChoice>
    </Page>
  );
}

function Content({ vhost, application, isLive, picker }: Choice & { vhost: string }): ReactNode {
  const { startsWith } = useLocation().parameters;
  const mayWrite = useCan('content:write');
  const folder = { vhost, application };
  const list = { folder, isLive, startsWith };
  const files = (
    <>
      {isLive && (
        <Notice>
          {application} is a live application: it keeps files, but plays none. They play through an application for
          files that has the same folder.
        </Notice>
      )}
      {mayWrite && <DropZone folder={folder} />}
      <UploadList />
      <Card>
        <FileList {...list} />
      </Card>
    </>
  );
  const sets = (
    <Card title="Adaptive sets" actions={<NewSetButton folder={folder} />}>
      <SetList {...list} />
    </Card>
  );
  return (
    <>
      <div className="row">
        {picker}
        <TextFilter label="Starts with" placeholder="talks/" parameter="startsWith" />
      </div>
      <Tabs
        tabs={[
          { id: 'files', title: 'Files', content: files },
          { id: 'sets', title: 'Adaptive sets', content: sets },
        ]}
      />
    </>
  );
}
