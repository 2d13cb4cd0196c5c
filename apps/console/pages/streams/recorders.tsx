import { Circle, Scissors, SlidersHorizontal, Square } from 'lucide-react';
import type { ReactNode } from 'react';
import { LIVE_MS, useReadAll, write } from '../../api/cache';
import { graphql } from '../../api/graphql';
import { FormButton } from '../../forms/form-button';
import { href } from '../../shell/location';
import { ActionButton } from '../../ui/action-button';
import { Badge } from '../../ui/badge';
import { Card } from '../../ui/card';
import { Load } from '../../ui/load';
import { Time } from '../../ui/time';
import type { StreamPlace } from './stream';
import { RECORDER_FIELDS, type RecorderOptions } from './stream-fields';

const RECORDERS = graphql(`
  query Recorders($vhost: String!, $application: String!, $cursor: String, $limit: Int) {
    recorders(vhost: $vhost, application: $application, cursor: $cursor, limit: $limit) {
      items {
        id
        instance
        stream
        state
        format
        createdAt
      }
      nextCursor
    }
  }
`);

const START = graphql(`
  mutation StartRecorder($vhost: String!, $application: String!, $input: StartRecorderInput!) {
    startRecorder(vhost: $vhost, application: $application, input: $input) {
      id
    }
  }
`);

const SPLIT = graphql(`
  mutation SplitRecorder($vhost: String!, $application: String!, $id: String!) {
    splitRecorder(vhost: $vhost, application: $application, id: $id)
  }
`);

const STOP = graphql(`
  mutation StopRecorder($vhost: String!, $application: String!, $id: String!) {
    stopRecorder(vhost: $vhost, application: $application, id: $id)
  }
`);

export function RecorderCard({ place: { vhost, application, instance, stream } }: { place: StreamPlace }): ReactNode {
  const reading = useReadAll(RECORDERS, { vhost, application }, (result) => result.recorders, { everyMs: LIVE_MS });
  const start = (options: RecorderOptions): Promise<unknown> =>
    write(START, { vhost, application, input: { ...options, instance, stream } });

  return (
    <Card title="Recorder" actions={<a href={href('/recordings', { vhost, application, stream })}>Its recordings</a>}>
      <Load from={reading}>
        {(recorders) => {
          const recorder = recorders.find((each) => each.stream === stream && each.instance === instance);
          if (!recorder) {
            return (
              <>
                <p className="muted">No recorder is set for this stream.</p>
                <div className="row">
                  <ActionButton permission="recording:write" look="primary" icon={Circle} run={() => start({})}>
                    Record
                  </ActionButton>
                  <FormButton
                    permission="recording:write"
                    icon={SlidersHorizontal}
                    title="Record with options"
                    intro="The recorder records whenever the stream is live, until you stop it."
                    form={{ fields: RECORDER_FIELDS, defaults: { mode: 'version' }, verb: 'Record', submit: start }}
                  >
                    With options
                  </FormButton>
                </div>
              </>
            );
          }
          const { id, state, format, createdAt } = recorder;
          return (
            <>
              <p className="row">
                {state === 'recording' ? (
                  <Badge tone="live">Recording</Badge>
                ) : (
                  <Badge tone="warn">Waiting for the stream</Badge>
                )}
                <span className="muted">
                  {format.toUpperCase()}, since <Time at={createdAt} />
                </span>
              </p>
              <div className="row">
                <ActionButton
                  permission="recording:write"
                  icon={Square}
                  run={() => write(STOP, { vhost, application, id })}
                  done="The recorder has stopped."
                >
                  Stop recording
                </ActionButton>
                {state === 'recording' && (
                  <ActionButton
                    permission="recording:write"
                    icon={Scissors}
                    run={() => write(SPLIT, { vhost, application, id })}
                    done="A new file starts at the next key frame."
                  >
                    New file
                  </ActionButton>
                )}
              </div>
            </>
          );
        }}
      </Load>
    </Card>
  );
}
