import { ArgsType, ObjectType } from '@nestjs/graphql';
import { Input, Output } from '../schema/fields.js';
import { Paged, PageOf } from '../schema/paging.js';
import { NAME_RULES, OPTIONAL } from '../schema/resource.js';

const UNKNOWN_FOR_OLD_CODECS = { isNullable: true };

@ObjectType()
export class VideoDetails {
  @Output(String, 'Such as `h264` or `hevc`.')
  codec!: string;

  @Output('int', 'In pixels.', UNKNOWN_FOR_OLD_CODECS)
  width!: number | null;

  @Output('int', 'In pixels.', UNKNOWN_FOR_OLD_CODECS)
  height!: number | null;

  @Output(Number, 'As measured over the last few seconds.')
  frameRate!: number;

  @Output(Number, 'The longest of the last five. Null until the second key frame.', { isNullable: true })
  keyFrameIntervalSeconds!: number | null;
}

@ObjectType()
export class AudioDetails {
  @Output(String, 'Such as `aac` or `mp3`.')
  codec!: string;

  @Output('int', 'In Hz.', UNKNOWN_FOR_OLD_CODECS)
  sampleRate!: number | null;

  @Output('int', '1 for mono, 2 for stereo.', UNKNOWN_FOR_OLD_CODECS)
  channels!: number | null;
}

@ObjectType()
export class ViewerCounts {
  @Output('int', 'Over RTMP.')
  rtmp!: number;

  @Output('int', 'Over RTSP.')
  rtsp!: number;

  @Output('int', 'Over HTTP-FLV.')
  flv!: number;

  @Output('int', 'Over HLS: players that have asked for a media playlist or segment in the last 25 s.')
  hls!: number;

  @Output('int', 'Over DASH, counted like those of HLS.')
  dash!: number;

  @Output('int', 'Over Smooth Streaming, counted like those of HLS.')
  smooth!: number;

  @Output('int', 'Over HDS, counted like those of HLS.')
  hds!: number;

  @Output('int', 'Downloads that are running.')
  download!: number;

  @Output('int', 'Push targets that are being sent to.')
  push!: number;

  @Output('int', 'Over all protocols.')
  total!: number;
}

const WARNING_CODES = [
  'stalled',
  'video-left-out',
  'video-not-widely-playable',
  'audio-left-out',
  'audio-not-widely-playable',
  'key-frames-far-apart',
] as const;

@ObjectType()
export class StreamWarning {
  @Output(String, `One of ${WARNING_CODES.map((code) => `\`${code}\``).join(', ')}. A stream has each once at most.`)
  code!: (typeof WARNING_CODES)[number];

  @Output(String, 'What is wrong and the setting to change, in plain words.')
  message!: string;
}

@ObjectType({ isAbstract: true })
export abstract class Located {
  @Output(String, 'The node that it is on.')
  node!: string;

  @Output(String, "The vhost's name.")
  vhost!: string;

  @Output(String, "The application's name.")
  application!: string;

  @Output(String, "The application's instance.")
  instance!: string;
}

@ObjectType()
export class Stream extends Located {
  @Output(String, 'Without a prefix.')
  name!: string;

  @Output(Boolean, 'False while the stream waits for its encoder to return.')
  isPublishing!: boolean;

  @Output(String, 'What its station or encoder says is playing.', { isNullable: true })
  title!: string | null;

  @Output(VideoDetails, 'Null without video.', { isNullable: true })
  video!: VideoDetails | null;

  @Output(AudioDetails, 'Null without audio.', { isNullable: true })
  audio!: AudioDetails | null;

  @Output(ViewerCounts, 'Who is watching.')
  viewers!: ViewerCounts;

  @Output(String, 'On an edge, the origin that it comes from.', { isNullable: true })
  origin!: string | null;

  @Output(String, "Its publisher's connection.", { isNullable: true })
  publisherId!: string | null;

  @Output(String, "Its publisher's protocol and address, such as `rtmp://192.0.2.1`.", { isNullable: true })
  publisherAddress!: string | null;

  @Output(Number, 'Since its present publisher came.')
  uptimeSeconds!: number;

  @Output(Number, 'As measured over the last few seconds.')
  bitsPerSecond!: number;

  @Output([StreamWarning], 'What keeps it from playing well, the most urgent first.')
  warnings!: StreamWarning[];
}

@ObjectType()
export class StreamPage extends PageOf(Stream) {}

@ObjectType()
export class Counts {
  @Output('int', 'Publishers and viewers now.')
  connections!: number;

  @Output('int', 'Now.')
  publishers!: number;

  @Output(ViewerCounts, 'Now.')
  viewers!: ViewerCounts;

  @Output(
    String,
    "When the totals began: at the node's start, or when an application, instance or stream came into use.",
  )
  since!: string;

  @Output(Number, 'Clients admitted, in all.')
  accepted!: number;

  @Output(Number, 'Requests refused, in all.')
  rejected!: number;

  @Output(Number, 'In all.')
  bytesIn!: number;

  @Output(Number, 'In all.')
  bytesOut!: number;

  @Output(Number, 'Over the last 4 s.')
  bytesInPerSecond!: number;

  @Output(Number, 'Over the last 4 s.')
  bytesOutPerSecond!: number;
}

@ObjectType()
export class Connection extends Located {
  @Output(String, 'Also in the logs.')
  id!: string;

  @Output(String, "The stream's name.")
  stream!: string;

  @Output(String, '`publisher` or `viewer`.')
  role!: string;

  @Output(
    String,
    '`rtmp`, `rtsp`, `flv`, `hls`, `dash`, `smooth`, `hds`, `download`, `push`, `rtp`, `mpegts`, `icecast`, `channel` or `transcoder`.',
  )
  protocol!: string;

  @Output(String, 'For a client of RTMP: `rtmp`, `rtmpt`, `rtmpe` or `rtmpte`.', { isNullable: true })
  transport!: string | null;

  @Output(String, "The client's address.")
  remoteAddress!: string;

  @Output(String, 'As the client gave it.')
  userAgent!: string;

  @Output(String, 'The page that it came from, without its query.')
  referrer!: string;

  @Output(String, 'In ISO 8601.')
  startedAt!: string;

  @Output(Number, 'From the client.')
  bytesIn!: number;

  @Output(Number, 'To the client.')
  bytesOut!: number;
}

@ObjectType()
export class ConnectionPage extends PageOf(Connection) {}

@ArgsType()
export class ScopeArgs {
  @Input(String, "Left out, the whole server, or a tenant's own vhost.", { ...NAME_RULES, ...OPTIONAL })
  vhost?: string | null;

  @Input(String, 'Only this application.', { ...NAME_RULES, ...OPTIONAL })
  application?: string | null;

  @Input(String, 'Only this instance of it. With a stream, `_definst_` when left out.', OPTIONAL)
  instance?: string | null;

  @Input(String, 'Only this stream.', OPTIONAL)
  stream?: string | null;
}

@ArgsType()
export class ScopePageArgs extends Paged(ScopeArgs) {}
