import { InputType, ObjectType } from '@nestjs/graphql';
import { ValidateBy } from 'class-validator';
import { RECORD_MODES, type RecordMode } from '#libs/contract/recording';
import { HLS_CONTAINERS } from '#libs/contract/snapshot';
import { Input, Output } from '../schema/fields.js';
import { PageOf } from '../schema/paging.js';
import { IF_ANY, NAME_RULES, OPTIONAL, VersionedResource } from '../schema/resource.js';

const FLUSH_INTERVAL =
  'The longest that a frame waits, in ms, to be sent to RTMP, RTSP and HTTP-FLV viewers with others.';
const INSTANT_ON = 'Whether a new viewer starts at once from the last key frame, or waits for the next.';
const GRACE = 'How long viewers stay while the stream has no publisher.';
const SEGMENT_SECONDS =
  'The length that HLS and DASH segments aim for. It applies to files, and to streams that start after a change.';
const PLAYLIST_SEGMENTS = 'How many such segments a playlist holds. It applies to streams that start after a change.';
const PART_MILLISECONDS =
  'The length of the parts of low-latency HLS, from 200, or 0 for none. For streams that start after a change.';
const IsPartLength = ValidateBy(
  { name: 'isPartLength', validator: { validate: (ms: unknown) => ms === 0 || Number(ms) >= 200 } },
  { message: 'must be 0, or from 200 to 1000' },
);
const CONTAINER = 'What HLS segments are. `auto` is `fmp4` for HEVC and for low latency, and otherwise `ts`.';
const ORIGIN_MODE = 'For a CDN in front: no viewer ids in URLs, and playlists that may be cached.';
const PULL_KEEP_ALIVE = 'For types that pull: how long a source stays connected after its last viewer.';
const RECORD_MODE = 'For types that record: `version`, `append` to or `overwrite` a file that has the name already.';

@ObjectType()
export class StreamProperties {
  @Output('int', FLUSH_INTERVAL)
  flushInterval!: number;

  @Output(Boolean, INSTANT_ON)
  instantOn!: boolean;

  @Output('int', GRACE)
  reconnectGraceSeconds!: number;

  @Output('int', SEGMENT_SECONDS)
  hlsSegmentSeconds!: number;

  @Output('int', PLAYLIST_SEGMENTS)
  hlsPlaylistSegments!: number;

  @Output('int', PART_MILLISECONDS)
  hlsPartMilliseconds!: number;

  @Output(String, CONTAINER)
  hlsContainer!: string;

  @Output(Boolean, ORIGIN_MODE)
  httpOriginMode!: boolean;

  @Output(String, RECORD_MODE)
  recordMode!: string;

  @Output('int', PULL_KEEP_ALIVE)
  pullKeepAliveSeconds!: number;
}

/** Null, or left out, means the stream type's value. */
@ObjectType()
@InputType('PropertyOverridesInput')
export class PropertyOverrides {
  @Input('int', FLUSH_INTERVAL, { ...OPTIONAL, max: 1000 })
  flushInterval?: number | null;

  @Input(Boolean, INSTANT_ON, OPTIONAL)
  instantOn?: boolean | null;

  @Input('int', GRACE, { ...OPTIONAL, max: 600 })
  reconnectGraceSeconds?: number | null;

  @Input('int', SEGMENT_SECONDS, { ...OPTIONAL, min: 1, max: 30 })
  hlsSegmentSeconds?: number | null;

  @Input('int', PLAYLIST_SEGMENTS, { ...OPTIONAL, min: 3, max: 30 })
  hlsPlaylistSegments?: number | null;

  @Input('int', PART_MILLISECONDS, { ...OPTIONAL, max: 1000, checks: [IsPartLength] })
  hlsPartMilliseconds?: number | null;

  @Input(String, CONTAINER, { ...OPTIONAL, oneOf: HLS_CONTAINERS })
  hlsContainer?: (typeof HLS_CONTAINERS)[number] | null;

  @Input(Boolean, ORIGIN_MODE, OPTIONAL)
  httpOriginMode?: boolean | null;

  @Input(String, RECORD_MODE, { ...OPTIONAL, oneOf: RECORD_MODES })
  recordMode?: RecordMode | null;

  @Input('int', PULL_KEEP_ALIVE, { ...OPTIONAL, max: 3600 })
  pullKeepAliveSeconds?: number | null;
}

@ObjectType()
export class StreamType extends VersionedResource {
  @Output(String, "What an application's `streamType` names.")
  name!: string;

  @Output(String, 'What it is for.')
  description!: string;

  @Output(Boolean, 'Whether what is published can be watched live.')
  isLive!: boolean;

  @Output(Boolean, 'Whether it records every publisher.')
  isRecorded!: boolean;

  @Output(StreamProperties, 'The properties in force. An application can override each.')
  properties!: StreamProperties;

  @Output(String, 'The built-in type that it derives from. Null for a built-in one.', IF_ANY)
  base!: string | null;

  @Output(Boolean, 'Whether it takes its streams from origins.')
  isEdge!: boolean;

  @Output(Boolean, 'Whether it pulls a source while someone watches, and so can have `pullAliases`.')
  pullsOnDemand!: boolean;

  @Output(Boolean, 'Whether an application can have it, as it can every type in this release.')
  isAvailable!: boolean;
}

@ObjectType()
export class StreamTypePage extends PageOf(StreamType) {}

@InputType()
export class UpdateStreamTypeInput {
  @Input(String, 'What it is for.', { isOptional: true, min: 0 })
  description?: string;

  @Input(PropertyOverrides, 'What differs from its base. Merged with what already does; null removes one.', {
    isOptional: true,
  })
  properties?: PropertyOverrides;
}

@InputType()
export class CreateStreamTypeInput extends UpdateStreamTypeInput {
  @Input(String, 'Unique on the server.', NAME_RULES)
  name!: string;

  @Input(String, 'A built-in stream type.', NAME_RULES)
  base!: string;
}
