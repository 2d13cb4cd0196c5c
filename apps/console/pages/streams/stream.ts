import { graphql, type ResultOf } from '../../api/graphql';
import { DEFAULT_INSTANCE } from '../../api/names';
import { href } from '../../shell/location';

export const STREAMS = graphql(`
  query Streams(
    $vhost: String
    $application: String
    $instance: String
    $stream: String
    $cursor: String
    $limit: Int
  ) {
    streams(
      vhost: $vhost
      application: $application
      instance: $instance
      stream: $stream
      cursor: $cursor
      limit: $limit
    ) {
      items {
        vhost
        application
        instance
        name
        node
        origin
        title
        isPublishing
        uptimeSeconds
        bitsPerSecond
        viewers {
          total
        }
        video {
          codec
          width
          height
          frameRate
          keyFrameIntervalSeconds
        }
        audio {
          codec
          sampleRate
          channels
        }
        warnings {
          code
          message
        }
      }
      nextCursor
    }
  }
`);

export const STREAM_URLS = graphql(`
  query StreamUrls($vhost: String!, $application: String!, $stream: String!, $instance: String) {
    streamUrls(vhost: $vhost, application: $application, stream: $stream, instance: $instance) {
      player
      hls
      dash
      smooth
      hds
      flv
      rtmp
      rtsp
      isLowLatency
      hasDvr
      needsToken
    }
  }
`);

export const SIGN = graphql(`
  mutation SignUrls($vhost: String!, $application: String!, $input: SignUrlsInput!) {
    signUrls(vhost: $vhost, application: $application, input: $input) {
      path
      query
      expiresAt
      player
      hls
      dash
      smooth
      hds
      flv
      rtmp
      rtsp
    }
  }
`);

export type Stream = ResultOf<typeof STREAMS>['streams']['items'][number];

/** Names a stream, whether or not it is live. */
export interface StreamPlace {
  readonly vhost: string;
  readonly application: string;
  readonly instance: string;
  readonly stream: string;
}

const CODECS: Readonly<Record<string, string>> = { h264: 'H.264', h263: 'H.263', ac3: 'AC-3', eac3: 'E-AC-3' };

export function placeOf({ vhost, application, instance, name }: Stream): StreamPlace {
  return { vhost, application, instance, stream: name };
}

export function streamLabel({ stream, instance }: Pick<StreamPlace, 'stream' | 'instance'>): string {
  return instance === DEFAULT_INSTANCE ? stream : `${instance}/${stream}`;
}

export function streamHref({ vhost, application, instance, stream }: StreamPlace): string {
  return href('/stream', {
    vhost,
    application,
    name: stream,
    instance: instance === DEFAULT_INSTANCE ? null : instance,
  });
}

export function isStalled({ isPublishing, warnings }: Stream): boolean {
  return !isPublishing || warnings.some(({ code }) => code === 'stalled');
}

export function describeVideo({ video }: Stream): string | undefined {
  if (!video) return undefined;
  const size = video.width !== null && video.height !== null && `${video.width}×${video.height}`;
  return [codecName(video.codec), size].filter(Boolean).join(', ');
}

export function describeAudio({ audio }: Stream): string | undefined {
  if (!audio) return undefined;
  const { codec, sampleRate, channels } = audio;
  const layout = channels !== null && (['mono', 'stereo'][channels - 1] ?? `${channels} channels`);
  return [codecName(codec), sampleRate !== null && `${sampleRate / 1000} kHz`, layout].filter(Boolean).join(', ');
}

export function codecName(codec: string): string {
  return CODECS[codec] ?? codec.toUpperCase();
}
