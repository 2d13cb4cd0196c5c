import type { ReactNode } from 'react';
import { optionsOf } from '../../forms/field';
import { here, navigate, useLocation } from '../../shell/location';
import { useChosenVhost } from '../../shell/session';
import { Card } from '../../ui/card';
import { Page } from '../../ui/page';
import { Picker } from '../../ui/picker';
import { Tabs } from '../../ui/tabs';
import { TextFilter } from '../../ui/text-filter';
import { ApplicationChoice, ApplicationFilter } from '../content/application-choice';
import { ChooseVhost } from '../content/choose-vhost';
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
          { id: 'dvr', title: 'DVR', content: <Stores vhost={vhost} /> },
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
        <Picker
          label="State"
          any="All"
          value={state}
          options={STATES}
          onChange={(chosen) => navigate(here({ state: chosen }))}
        />
        <TextFilter
          label="Stream"
          placeholder="Its whole name"
          value={stream}
          onChange={(text) => navigate(here({ stream: text }), { replaces: true })}
        />
      </div>
      <Card>
        <RecordingList filter={{ vhost, application: vhost && application, stream, state }} />
      </Card>
    </>
  );
}

function Stores({ vhost }: { vhost: string | undefined }): ReactNode {
  if (vhost === undefined) return <ChooseVhost>DVR stores are listed by application.</ChooseVhost>;
  return (
    <ApplicationChoice vhost={vhost} prefers="live">
      {({ application, picker }) => (
        <>
          <div className="row">{picker}</div>
          <Card>
            <DvrList folder={{ vhost, application }} />
          </Card>
        </>
      )}
    </ApplicationChoice>
  );
}
