import type { ReactNode } from 'react';
import { SettingsCard } from '../../forms/settings-card';
import { href } from '../../shell/location';
import { useCan } from '../../shell/session';
import { Load } from '../../ui/load';
import { useTemplates } from '../templates/template-names';
import {
  aliasFields,
  callbackFields,
  LOGIN_FIELDS,
  PLAYING_FIELDS,
  PUBLISHING_FIELDS,
  tokenFields,
} from './access-fields';
import { change, type Changes, type Subject } from './application';
import { captionFields, edgeFields, formatFields } from './delivery-fields';
import { encryptionFields } from './encryption-fields';
import { dvrFields } from './keeping-fields';
import { PublishKey, StreamKeys } from './keys';
import { propertyFields } from './property-fields';
import { Publishers } from './publishers';
import { Recordings, Upload } from './recordings';
import { RemoteFolders } from './remote-folders';
import { RTMP_FIELDS } from './rtmp-fields';
import { PartSettings, Settings } from './settings';
import { transcoderFields } from './transcoder-fields';
import { UrlSigner } from './url-signer';

export function takesEncoders({ type }: Subject): boolean {
  return type.isLive || type.isRecorded;
}

export function PublishingTab({ application }: Subject): ReactNode {
  const owner = { vhost: application.vhost, application: application.name };
  return (
    <>
      <PublishKey application={application} />
      <StreamKeys {...owner} />
      <Publishers {...owner} />
      <Settings
        of={application}
        title="Who may publish"
        description="A change cuts off the encoders whose address it shuts out."
        fields={PUBLISHING_FIELDS}
      />
    </>
  );
}

export function AccessTab(subject: Subject): ReactNode {
  const { application } = subject;
  return (
    <>
      <PartSettings
        of={application}
        part="playing"
        title="Who may watch"
        description="A change cuts off the viewers that it shuts out."
        fields={PLAYING_FIELDS}
      />
      {!takesEncoders(subject) && <Publishers vhost={application.vhost} application={application.name} />}
      <Settings of={application} title="Signed URLs" fields={tokenFields(subject)} />
      <UrlSigner {...subject} />
      <Settings of={application} title="Encryption" fields={encryptionFields(subject)} />
      <Settings of={application} title="Callback" fields={callbackFields(subject)} />
      <SettingsCard<Changes>
        title="Aliases"
        description="The first that fits decides. * stands for any text, which ${Wildcard.Match1} repeats; ${Stream.Name} is the whole name."
        permission="application:write"
        fields={aliasFields(subject)}
        edits={application}
        submit={({ playAliases, pullAliases }, version) =>
          change(
            application,
            { playAliases: playAliases?.map(({ pattern, target = null }) => ({ pattern, target })), pullAliases },
            version,
          )
        }
      />
      <Settings of={application} title="Logins" fields={LOGIN_FIELDS} />
    </>
  );
}

export function DeliveryTab(subject: Subject): ReactNode {
  const { application, type } = subject;
  const mayWrite = useCan('application:write');
  const edges = <Settings of={application} title="Origins and edges" fields={edgeFields(subject)} />;
  const suits: Partial<Record<string, boolean>> = {
    hlsPlaylistSegments: type.isLive,
    hlsPartMilliseconds: type.isLive,
    reconnectGraceSeconds: type.isLive,
    instantOn: type.isLive,
    recordMode: type.isRecorded,
    pullKeepAliveSeconds: type.pullsOnDemand || type.isEdge,
  };
  const properties = propertyFields(type.properties).filter(
    ({ name }) => (suits[name] ?? true) || application.properties[name] !== null,
  );
  return (
    <>
      {type.isEdge && edges}
      <Settings of={application} title="Formats" fields={formatFields(subject)} />
      <PartSettings
        of={application}
        part="properties"
        title="Tuning"
        description={`What is not set here comes from the stream type “${type.name}”. Segments change for streams that start afterwards.`}
        fields={properties}
      />
      <PartSettings of={application} part="captions" title="Captions" fields={captionFields(subject)} />
      <PartSettings of={application} part="rtmp" title="RTMP" fields={RTMP_FIELDS} />
      {(!type.isLive || application.mediaCacheSources.length > 0) && <RemoteFolders application={application} />}
      {!type.isEdge && mayWrite && (type.isLive || application.edgeKey !== null) && edges}
    </>
  );
}

export function RecordingTab(subject: Subject): ReactNode {
  const { application, type } = subject;
  return (
    <>
      {type.isLive && application.originUrls.length === 0 && (
        <Settings of={application} title="Rewind (DVR)" fields={dvrFields(subject)} />
      )}
      <Recordings {...subject} />
      <Upload application={application} />
    </>
  );
}

export function TranscodingTab(subject: Subject): ReactNode {
  const { vhost } = subject.application;
  const templates = useTemplates(vhost);
  return (
    <Load from={templates}>
      {(all) => (
        <Settings
          of={subject.application}
          title="Transcoding"
          description={
            <>
              The sizes and rates are those of a <a href={href('/templates', { vhost })}>template</a>.
            </>
          }
          fields={transcoderFields(
            subject,
            all.map(({ name }) => name),
          )}
        />
      )}
    </Load>
  );
}
