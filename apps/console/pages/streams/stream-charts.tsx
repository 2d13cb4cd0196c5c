import { type ReactNode, useState } from 'react';
import { Card } from '../../ui/card';
import { Chart } from '../../ui/chart';
import { bitRate } from '../../ui/units';
import { isStalled, type Stream } from './stream';

const KEPT_SECONDS = 600;

interface Sample {
  readonly seconds: number;
  readonly bitsPerSecond: number | null;
  readonly frameRate: number | null;
}

/** From when the page was opened. @param readAtMs is when `stream` was read. */
export function StreamCharts({ stream, readAtMs }: { stream: Stream | undefined; readAtMs: number }): ReactNode {
  const [samples, setSamples] = useState<readonly Sample[]>([]);
  const now = readAtMs / 1000;
  if (now > (samples.at(-1)?.seconds ?? 0)) {
    setSamples([...samples.filter((each) => each.seconds > now - KEPT_SECONDS), sampleOf(stream, now)]);
  }
  const seconds = samples.map((each) => each.seconds);
  return (
    <div className="columns">
      <Card title="Bitrate">
        <Chart
          label="Bitrate over time"
          names={['From the encoder']}
          format={bitRate}
          emptyTop={1e6}
          seconds={seconds}
          values={[samples.map((each) => each.bitsPerSecond)]}
        />
      </Card>
      {(!stream || stream.video) && (
        <Card title="Frame rate">
          <Chart
            label="Frame rate over time"
            emptyTop={30}
            names={['From the encoder']}
            format={(value) => `${Number(value.toFixed(1))} fps`}
            seconds={seconds}
            values={[samples.map((each) => each.frameRate)]}
          />
        </Card>
      )}
    </div>
  );
}

/** The API's rates go by the stream's own clock, which stands still while nothing arrives. */
function sampleOf(stream: Stream | undefined, seconds: number): Sample {
  if (!stream) return { seconds, bitsPerSecond: null, frameRate: null };
  if (isStalled(stream)) return { seconds, bitsPerSecond: 0, frameRate: 0 };
  return { seconds, bitsPerSecond: stream.bitsPerSecond, frameRate: stream.video?.frameRate ?? null };
}
