import { ObjectType } from '@nestjs/graphql';
import { Output } from '../schema/fields.js';
import { PageOf } from '../schema/paging.js';

const UNKNOWN_FOR_OLD_CODECS = { isNullable: true };

@ObjectType()
export class VideoDetails {
  @Output(String, 'Such as `h264` or `hevc`.')
  codec!: string;

  @Output('int', 'In pixels.', UNKNOWN_FOR_OLD_CODECS)
  width!: number | null;

  @Output('int', 'In pixels.', UNKNOWN_FOR_OLD_CODECS)
  height!: number | null;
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

  @Output('int', 'Over HTTP-FLV.')
  flv!: number;

  @Output('int', 'Over HLS: players that have asked for a media playlist or segment in the last 25 s.')
  hls!: number;

  @Output('int', 'Over all protocols.')
  total!: number;
}

@ObjectType()
export class Stream {
  @Output(String, "The application's instance.")
  instance!: string;

  @Output(String, 'Without a prefix.')
  name!: string;

  @Output(String, 'The node that it is published to.')
  node!: string;

  @Output(Boolean, 'False while the stream waits for its encoder to return.')
  isPublishing!: boolean;

  @Output(VideoDetails, 'Null without video.', { isNullable: true })
  video!: VideoDetails | null;

  @Output(AudioDetails, 'Null without audio.', { isNullable: true })
  audio!: AudioDetails | null;

  @Output(ViewerCounts, 'Who is watching.')
  viewers!: ViewerCounts;
}

@ObjectType()
export class StreamPage extends PageOf(Stream) {}
