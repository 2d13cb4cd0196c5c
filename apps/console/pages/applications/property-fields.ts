import type { Input } from '../../api/graphql';
import { type Fields, type Option, optionsOf, YES_OR_NO } from '../../forms/field';

export type Overrides = Input<'PropertyOverridesInput'>;

const CONTAINERS = optionsOf({ auto: 'Automatic', ts: 'MPEG-TS', fmp4: 'Fragmented MP4' });
const RECORD_MODES = optionsOf({ version: 'Keep both', append: 'Add to its end', overwrite: 'Replace it' });

/** @param inherited is what holds where a field is left empty, and is shown there. */
export function propertyFields(inherited: Overrides = {}): Fields<Overrides> {
  const amount = <Name extends keyof Overrides>(name: Name): { name: Name; kind: 'number'; placeholder: string } => ({
    name,
    kind: 'number',
    placeholder: String(inherited[name] ?? ''),
  });
  const choice = <Name extends keyof Overrides, Value>(
    name: Name,
    options: Option<Value>[],
  ): { name: Name; kind: 'select'; options: Option<Value>[]; placeholder: string } => {
    const usual = options.find(({ value }) => value === inherited[name]);
    return { name, kind: 'select', options, placeholder: usual ? `Default (${usual.label})` : 'Default' };
  };
  return [
    {
      ...amount('hlsSegmentSeconds'),
      label: 'Segment length',
      unit: 's',
      help: 'For HLS and DASH, from 1 to 30. Shorter ones mean less delay and more requests.',
    },
    {
      ...amount('hlsPlaylistSegments'),
      label: 'Segments in a live playlist',
      help: 'From 3 to 30.',
    },
    {
      ...amount('hlsPartMilliseconds'),
      label: 'Low-latency HLS part length',
      unit: 'ms',
      help: 'From 200 to 1000, or 0 to turn low-latency HLS off.',
    },
    {
      ...choice('hlsContainer', CONTAINERS),
      label: 'HLS segment format',
      help: 'Automatic is fragmented MP4 for HEVC and low latency, and otherwise MPEG-TS.',
    },
    {
      ...choice('httpOriginMode', YES_OR_NO),
      label: 'Behind a CDN',
      help: 'Gives all viewers the same URLs, which a CDN can cache. It has no effect with tokens or logins.',
    },
    {
      ...amount('reconnectGraceSeconds'),
      label: 'Wait for a lost encoder',
      unit: 's',
      help: 'How long viewers stay connected for it to come back, up to 600.',
    },
    {
      ...choice('instantOn', YES_OR_NO),
      label: 'Start viewers at once',
      help: 'From the last key frame. Waiting for the next one means less delay.',
    },
    {
      ...amount('flushInterval'),
      label: 'Sending interval',
      unit: 'ms',
      help: 'For RTMP, RTSP and HTTP-FLV, up to 1000. A shorter one means less delay and more load.',
    },
    {
      ...choice('recordMode', RECORD_MODES),
      label: 'If a recording’s file exists',
      help: 'For stream types that record.',
    },
    {
      ...amount('pullKeepAliveSeconds'),
      label: 'Keep pulling after the last viewer',
      unit: 's',
      help: 'For stream types that pull when someone watches, up to 3600.',
    },
  ];
}
