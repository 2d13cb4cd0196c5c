import type { ReactNode } from 'react';
import { optionsOf } from '../../forms/field';
import { useLocation } from '../../shell/location';
import { useChosenVhost } from '../../shell/session';
import { Card } from '../../ui/card';
import { Filter } from '../../ui/filter';
import { Page } from '../../ui/page';
import { Tabs } from '../../ui/tabs';
import { TextFilter } from '../../ui/text-filter';
import { ApplicationFilter } from '../content/application-choice';
import { ByApplication } from '../content/by-application';
import { DvrList } from './dvr-list';
import { RecordingList } from './recording-list';

const STATES = optionsOf({ recording: 'Recording', finishing: 'Finishing', finished: 'Finished', failed: 'Failed' });

export default function RecordingsPage(): ReactNode {
  const vhost = useChosenVhost();
  return (
    <Page title="Recordings" description="What has been kept of live streams.">
      <Tabs
        tabs={[
          { id: 'files', title: 'Files', content: <Files vhost={vhost} /> },
          { id: 'dvr', title: 'DVR', content: <Stores /> },
        ]}
      />
    </Page>
  );
}

function Files({ vhost }: { vhost: string | undefined }): ReactNode {
  const { application, stream, state } = useLocation().parameters;
  return (
    <>
      <div className="row">
        {vhost !== undefined && <ApplicationFilter vhost={vhost} />}
        <Filter label="State" parameter="state" any="All" options={STATES} />
        <TextFilter label="Stream" placeholder="Its whole name" parameter="stream" />
      </div>
      <Card>
        <RecordingList filter={{ vhost, application: vhost && application, stream, state }} />
      </Card>
    </>
  );
}

function Stores(): ReactNode {
  return (
    <ByApplication what="DVR stores" prefers="live">
      {(folder) => <DvrList folder={folder} />}
    </ByApplication>
  );
}
