import { CirclePlay, CircleStop } from 'lucide-react';
import type { ReactNode } from 'react';
import { useRead } from '../../api/cache';
import type { ResultOf } from '../../api/graphql';
import { type StreamType, useStreamTypes } from '../../api/names';
import { href, useLocation } from '../../shell/location';
import { useVhost } from '../../shell/session';
import { ActionButton } from '../../ui/action-button';
import { Load } from '../../ui/load';
import { Notice } from '../../ui/notice';
import { Page } from '../../ui/page';
import { Tabs } from '../../ui/tabs';
import { Channels } from '../relays/channels';
import { PushTargets } from '../relays/push-targets';
import { Sources } from '../relays/sources';
import { APPLICATION, type Application, change } from './application';
import { GeneralTab } from './general-tab';
import { OverviewTab } from './overview-tab';
import { RunningBadge } from './running-badge';
import { AccessTab, DeliveryTab, PublishingTab, RecordingTab, takesEncoders, TranscodingTab } from './settings-tabs';
import { SHARED_OBJECTS, SharedObjects } from './shared-objects';
import { explainType } from './stream-type-options';

export default function ApplicationPage(): ReactNode {
  const vhost = useVhost();
  const { name = '' } = useLocation().parameters;
  const reading = useRead(APPLICATION, { vhost, name });
  const types = useStreamTypes();
  const application = reading.data?.application;
  const type = types.data?.find((each) => each.name === application?.streamType);
  return (
    <Page
      title={name || 'Application'}
      back={{ title: 'Applications', to: href('/applications', { vhost }) }}
      badge={application && <RunningBadge isRunning={application.isRunning} />}
      description={type && explainType(type)}
      actions={application && <RunButton application={application} />}
    >
      {application?.isRunning === false && (
        <Notice tone="warn">This application is stopped: nobody can publish or watch. {application.stopReason}</Notice>
      )}
      <Load from={reading}>
        {(read) => (
          <Load from={types}>
            {(all) => type && <Sections key={read.application.id} read={read} type={type} types={all} />}
          </Load>
        )}
      </Load>
    </Page>
  );
}

interface SectionsProps {
  readonly read: ResultOf<typeof APPLICATION>;
  readonly type: StreamType;
  readonly types: readonly StreamType[];
}

/** The tabs that suit the stream type, and those with something in them from an earlier type. */
function Sections({ read, type, types }: SectionsProps): ReactNode {
  const { application } = read;
  const { vhost, name, recording } = application;
  const subject = { application, type };
  const owner = { vhost, application: name };
  const keepsRecordings = takesEncoders(subject) || recording.retentionSeconds > 0 || recording.uploadUrl !== null;
  const has = (relays: 'sources' | 'pushTargets' | 'channels'): boolean => type.isLive || read[relays].items.length > 0;
  const hasObjects = Boolean(useRead(SHARED_OBJECTS, { ...owner, limit: 1 }).data?.sharedObjects.items.length);
  const tabs = [
    { id: 'overview', title: 'Overview', content: <OverviewTab {...subject} /> },
    takesEncoders(subject) && { id: 'publishing', title: 'Publishing', content: <PublishingTab {...subject} /> },
    { id: 'access', title: 'Access', content: <AccessTab {...subject} /> },
    { id: 'delivery', title: 'Delivery', content: <DeliveryTab {...subject} /> },
    keepsRecordings && { id: 'recording', title: 'Recording', content: <RecordingTab {...subject} /> },
    type.isLive &&
      !type.isEdge && { id: 'transcoding', title: 'Transcoding', content: <TranscodingTab {...subject} /> },
    has('sources') && {
      id: 'sources',
      title: 'Sources',
      content: <Sources {...owner} pullsOnDemand={type.pullsOnDemand} />,
    },
    has('pushTargets') && { id: 'push', title: 'Push targets', content: <PushTargets {...owner} /> },
    has('channels') && { id: 'channels', title: 'Channels', content: <Channels {...owner} /> },
    hasObjects && { id: 'objects', title: 'Shared objects', content: <SharedObjects {...owner} /> },
    { id: 'general', title: 'General', content: <GeneralTab application={application} types={types} /> },
  ];
  return <Tabs tabs={tabs.filter((tab) => tab !== false)} />;
}

function RunButton({ application }: { application: Application }): ReactNode {
  const { name, isRunning, stopReason } = application;
  const starting =
    stopReason === null
      ? undefined
      : { title: `Start ${name}?`, body: `It was stopped for a reason. ${stopReason}`, verb: 'Start' };
  const stopping = {
    title: `Stop ${name}?`,
    body: 'Its encoders and viewers are cut off, and nobody can connect until it is started again.',
    verb: 'Stop',
  };
  return (
    <ActionButton
      permission="application:write"
      look={isRunning ? 'plain' : 'primary'}
      icon={isRunning ? CircleStop : CirclePlay}
      question={isRunning ? stopping : starting}
      run={() => change(application, { isRunning: !isRunning })}
    >
      {isRunning ? 'Stop' : 'Start'}
    </ActionButton>
  );
}
