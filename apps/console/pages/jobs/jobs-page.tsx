import type { ReactNode } from 'react';
import { Page } from '../../ui/page';
import { Tabs } from '../../ui/tabs';
import { ByApplication } from '../content/by-application';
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
  return (
    <ByApplication what="File transcodes" prefers="files">
      {(folder) => <FileTranscodes folder={folder} />}
    </ByApplication>
  );
}
