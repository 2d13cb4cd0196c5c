import { InputType, ObjectType } from '@nestjs/graphql';
import { PUBLISH_KEY, PUBLISH_KEY_RULE } from '#libs/contract/names';
import { MAX_ORIGINS } from '#libs/contract/origin-url';
import { HTTP_STREAMERS, PACKETIZERS } from '#libs/contract/snapshot';
import { ApplicationModule } from '../modules/module.dto.js';
import { Input, Output } from '../schema/fields.js';
import { PageOf } from '../schema/paging.js';
import { NAME_RULES, OPTIONAL } from '../schema/resource.js';
import { SecuredResource, SecurityInput } from '../security/security.dto.js';
import { ACCESS_LOG, AccessLogSettings } from '../settings/access-log.dto.js';
import { PropertyOverrides, StreamProperties } from '../stream-types/stream-type.dto.js';
import { CAPTIONS_ARE, CaptionSettings, CaptionSettingsInput } from './captions.dto.js';
import {
  DVR_IS,
  DvrSettings,
  DvrSettingsInput,
  RECORDING_IS,
  RecordingSettings,
  RecordingSettingsInput,
} from './keeping.dto.js';
import { MEDIA_CACHE_SOURCES, MediaCacheSource, MediaCacheSourceInput } from './media-cache.dto.js';
import { RTMP_IS, RtmpSettings, RtmpSettingsInput } from './rtmp.dto.js';
import { TRANSCODER_IS, TranscoderSettings, TranscoderSettingsInput } from './transcoder.dto.js';

const NAME = 'Unique in the vhost. It is the first part of every stream URL.';
const STREAM_TYPE = 'The name of a stream type.';
const KEY_REQUIRED =
  'When false, anyone may publish, unless there are named publishers or the stream has a key of its own.';
const IS_RUNNING = 'Stopping it ends its connections.';
const CONNECTION_LIMIT = 'Publishers and viewers at once, on all nodes together. 0 for no limit.';
const PACKETIZERS_ARE = 'The segmented formats that its live streams are cut into.';
const STREAMERS_ARE = 'The protocols that it serves over HTTP. `download` is off at first.';
const STORAGE_DIR = "Its folder, inside the vhost's. Wowza's variables may be used.";
const ORIGINS =
  'For an edge: applications to pull from, such as `rtmp://origin.example.com/live`, the preferred one first.';
const EDGE_KEY =
  'Edges that add it to their origin URL as `?edgeKey=KEY` pass the rules for viewers, and no other edge is served.';
const BALANCES = 'Whether a new viewer is redirected to the least loaded node.';
const MODULES_ARE = 'Its modules, in order.';

@ObjectType()
export class Application extends SecuredResource {
  @Output(String, "The vhost's name.")
  vhost!: string;

  @Output(String, "The vhost's id.")
  vhostId!: string;

  @Output(String, NAME)
  name!: string;

  @Output(String, STREAM_TYPE)
  streamType!: string;

  @Output(String, 'Encoders add it as `?key=KEY`. Null for callers who may not change the application.', {
    isNullable: true,
  })
  publishKey!: string | null;

  @Output(Boolean, KEY_REQUIRED)
  publishKeyRequired!: boolean;

  @Output(PropertyOverrides, "The stream type's properties that this application overrides.")
  properties!: PropertyOverrides;

  @Output(StreamProperties, 'The properties in force.')
  effectiveProperties!: StreamProperties;

  @Output(Boolean, IS_RUNNING)
  isRunning!: boolean;

  @Output(String, 'Why the server stopped it: read this before starting it, which clears the reason. Null for none.', {
    isNullable: true,
  })
  stopReason!: string | null;

  @Output('int', CONNECTION_LIMIT)
  connectionLimit!: number;

  @Output([String], PACKETIZERS_ARE)
  packetizers!: string[];

  @Output([String], STREAMERS_ARE)
  httpStreamers!: string[];

  @Output(String, STORAGE_DIR)
  storageDir!: string;

  @Output([MediaCacheSource], MEDIA_CACHE_SOURCES)
  mediaCacheSources!: MediaCacheSource[];

  @Output(RecordingSettings, RECORDING_IS)
  recording!: RecordingSettings;

  @Output(DvrSettings, DVR_IS, { isNullable: true })
  dvr!: DvrSettings | null;

  @Output(TranscoderSettings, TRANSCODER_IS, { isNullable: true })
  transcoder!: TranscoderSettings | null;

  @Output(CaptionSettings, CAPTIONS_ARE)
  captions!: CaptionSettings;

  @Output(RtmpSettings, RTMP_IS)
  rtmp!: RtmpSettings;

  @Output([String], `${ORIGINS} Secrets in them are hidden.`)
  originUrls!: string[];

  @Output(String, `${EDGE_KEY} Null for none, and for callers who may not change the application.`, {
    isNullable: true,
  })
  edgeKey!: string | null;

  @Output(Boolean, BALANCES)
  balancesViewers!: boolean;

  @Output([ApplicationModule], MODULES_ARE)
  modules!: ApplicationModule[];

  @Output(AccessLogSettings, ACCESS_LOG)
  accessLog!: AccessLogSettings;
}

@ObjectType()
export class ApplicationPage extends PageOf(Application) {}

@InputType({ isAbstract: true })
abstract class ApplicationSettings extends SecurityInput {
  @Input(String, 'Random at first. A new key ends the old one at once, and leaves running publishers alone.', {
    isOptional: true,
    min: 8,
    format: [PUBLISH_KEY, PUBLISH_KEY_RULE],
  })
  publishKey?: string;

  @Input(Boolean, KEY_REQUIRED, { isOptional: true })
  publishKeyRequired?: boolean;

  @Input(PropertyOverrides, 'Merged with the present overrides. Null removes one.', { isOptional: true })
  properties?: PropertyOverrides;

  @Input(Boolean, IS_RUNNING, { isOptional: true })
  isRunning?: boolean;

  @Input('int', CONNECTION_LIMIT, { isOptional: true })
  connectionLimit?: number;

  @Input([String], PACKETIZERS_ARE, { isOptional: true, oneOf: PACKETIZERS })
  packetizers?: string[];

  @Input([String], STREAMERS_ARE, { isOptional: true, oneOf: HTTP_STREAMERS })
  httpStreamers?: string[];

  @Input(String, STORAGE_DIR, { isOptional: true })
  storageDir?: string;

  @Input([MediaCacheSourceInput], `${MEDIA_CACHE_SOURCES} It replaces the whole list.`, {
    isOptional: true,
    maxItems: 8,
  })
  mediaCacheSources?: MediaCacheSourceInput[];

  @Input(RecordingSettingsInput, `${RECORDING_IS} Merged with the present settings.`, { isOptional: true })
  recording?: RecordingSettingsInput;

  @Input(DvrSettingsInput, `${DVR_IS} Merged with the present settings.`, OPTIONAL)
  dvr?: DvrSettingsInput | null;

  @Input(TranscoderSettingsInput, `${TRANSCODER_IS} Merged with the present settings.`, OPTIONAL)
  transcoder?: TranscoderSettingsInput | null;

  @Input(CaptionSettingsInput, `${CAPTIONS_ARE} Merged with the present settings.`, { isOptional: true })
  captions?: CaptionSettingsInput;

  @Input(RtmpSettingsInput, `${RTMP_IS} Merged with the present settings.`, { isOptional: true })
  rtmp?: RtmpSettingsInput;

  @Input([String], ORIGINS, { isOptional: true, maxItems: MAX_ORIGINS })
  originUrls?: string[];

  @Input(String, `${EDGE_KEY} Null for none.`, { ...OPTIONAL, min: 8, format: [PUBLISH_KEY, PUBLISH_KEY_RULE] })
  edgeKey?: string | null;

  @Input(Boolean, BALANCES, { isOptional: true })
  balancesViewers?: boolean;

  @Input([ApplicationModule], MODULES_ARE, { isOptional: true })
  modules?: ApplicationModule[];

  @Input(AccessLogSettings, ACCESS_LOG, { isOptional: true })
  accessLog?: AccessLogSettings;
}

@InputType()
export class CreateApplicationInput extends ApplicationSettings {
  @Input(String, NAME, NAME_RULES)
  name!: string;

  @Input(String, STREAM_TYPE, NAME_RULES)
  streamType!: string;
}

@InputType()
export class UpdateApplicationInput extends ApplicationSettings {
  @Input(String, NAME, { ...NAME_RULES, isOptional: true })
  name?: string;

  @Input(String, STREAM_TYPE, { ...NAME_RULES, isOptional: true })
  streamType?: string;
}
