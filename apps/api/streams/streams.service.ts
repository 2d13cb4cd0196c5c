import { Injectable } from '@nestjs/common';
import type { StreamReport } from '#libs/contract/report';
import type { Application } from '../applications/application.dto.js';
import { Fleet } from '../nodes/fleet.js';
import { type Page, type PageArgs, PageWindow } from '../schema/paging.js';
import type { Stream } from './stream.dto.js';

@Injectable()
export class StreamsService {
  constructor(private readonly fleet: Fleet) {}

  /** From the nodes' reports, which come every second. */
  list(application: Application, args: PageArgs): Page<Stream> {
    const streams = this.fleet.nodes.flatMap(({ name, streams: reports }) =>
      (reports.get(application.id) ?? []).map((report) => present(name, report)),
    );
    return new PageWindow(args).slice(streams, ({ instance, name, node }) => `${instance}/${name}/${node}`);
  }
}

function present(node: string, { instance, name, isPublishing, video, audio, viewers }: StreamReport): Stream {
  return {
    instance,
    name,
    node,
    isPublishing,
    video: video ? { codec: video.codec, width: video.width ?? null, height: video.height ?? null } : null,
    audio: audio
      ? { codec: audio.codec, sampleRate: audio.sampleRate ?? null, channels: audio.channels ?? null }
      : null,
    viewers: { ...viewers, total: viewers.rtmp + viewers.flv + viewers.hls },
  };
}
