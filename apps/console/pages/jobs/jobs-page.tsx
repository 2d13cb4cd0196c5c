import type { ReactNode } from 'react';
import { useChosenVhost } from '../../shell/session';
import { Card } from '../../ui/card';
import { Page } from '../../ui/page';
import { Tabs } from '../../ui/tabs';
import { ApplicationChoice } from '../content/application-choice';
import { ChooseVhost } from '../content/choose-vhost';
import { FileTranscodes } from './file-transcodes';
import { RecordingJobs } from './recording-jobs';

export default function JobsPage(): ReactNode {
  return (
    <Page title="Jobs" description="Work on files that goes on in the background.">
      <Tabs
        tabs={[
          { id: 'recordings', title: 'For recordings', content: <RecordingJobs /> },
          { id: 'transcodes', title: 'File transcodes', content: <Transcodes /> },
        ]}
      />
    </Page>
  );
}

function Transcodes(): ReactNode {
  const vhost = useChosenVhost();
  if (vhost === undefined) return <ChooseVhost>File transcodes are listed by application.</ChooseVhost>;
  return (
    <ApplicationChoice vhost={vhost} prefers="files">
      {({ application, picker }) => (
        <>
          <div className="row">{picker}</div>
          <Card>
            <FileTranscodes folder={{ vhost, application }} />
          </Card>
        </>
      )}
    </ApplicationChoice>
  );
}
