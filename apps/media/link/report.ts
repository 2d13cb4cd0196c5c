import type { Report, StreamReport } from '#libs/contract/report';
import type { Connection } from '../gate/connection.js';
import type { LiveStream } from '../hub/live-stream.js';

/** Counts come from the gate's connection records alone, so every protocol is counted the same way. */
export function buildReport(streams: Iterable<LiveStream>, connections: Iterable<Connection>): Report {
  const reports = new Map<string, StreamReport>();
  for (const { address, description, isPublishing, wasPublished } of streams) {
    if (!wasPublished) continue;
    const { video, audio } = description;
    reports.set(address.key, {
      applicationId: address.application.config.id,
      instance: address.instance,
      name: address.name,
      isPublishing,
      video: video && { codec: video.codec, width: video.width, height: video.height },
      audio: audio && { codec: audio.codec, sampleRate: audio.sampleRate, channels: audio.channels },
      viewers: { rtmp: 0, flv: 0, hls: 0 },
    });
  }
  for (const { role, address, protocol } of connections) {
    const report = reports.get(address.key);
    if (report && role === 'viewer') report.viewers[protocol]++;
  }
  return { streams: [...reports.values()] };
}
