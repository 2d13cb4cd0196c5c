import type { Report, StreamReport } from '#libs/contract/report';
import type { Census } from '../census/census.js';
import type { Hub } from '../hub/hub.js';
import type { LiveStream } from '../hub/live-stream.js';
import type { Relays } from '../relays/relays.js';
import type { Storage } from '../storage/storage.js';

/** Says what the node is doing. Load is measured from one report to the next. */
export class Reporter {
  private last = { atMs: performance.now(), cpu: process.cpuUsage(), loop: performance.eventLoopUtilization() };

  constructor(
    private readonly hub: Hub,
    private readonly census: Census,
    private readonly storage: Storage,
    private readonly relays: Relays,
  ) {}

  next(): Report {
    const { last } = this;
    const now = (this.last = {
      atMs: performance.now(),
      cpu: process.cpuUsage(),
      loop: performance.eventLoopUtilization(),
    });
    const cpuMs = (now.cpu.user + now.cpu.system - last.cpu.user - last.cpu.system) / 1000;
    return {
      load: {
        cores: thousandths(cpuMs / (now.atMs - last.atMs)),
        workers: 1,
        memoryBytes: process.memoryUsage.rss(),
        eventLoopUse: thousandths(performance.eventLoopUtilization(now.loop, last.loop).utilization),
      },
      claims: {},
      addresses: undefined,
      counts: this.census.all.map((tally) => ({ scope: tally.scope, counts: tally.toCounts() })),
      streams: [...this.hub.streams].filter((stream) => stream.wasPublished).map(describe),
      relays: this.relays.reports,
      storageBytes: this.storage.usedBytes,
    };
  }
}

function describe({ address, description: { video, audio, metadata }, publication }: LiveStream): StreamReport {
  const { bitsPerSecond = 0, frameRate = 0 } = publication?.meter ?? {};
  return {
    ...address.scope,
    ...address.names,
    publisher: publication && {
      connectionId: publication.connection.id,
      startedAtMs: publication.connection.startedAtMs,
    },
    bitsPerSecond,
    title: typeof metadata.title === 'string' ? metadata.title : undefined,
    video: video && { codec: video.codec, width: video.width, height: video.height, frameRate },
    audio: audio && { codec: audio.codec, sampleRate: audio.sampleRate, channels: audio.channels },
  };
}

function thousandths(ratio: number): number {
  return Math.round(ratio * 1000) / 1000 || 0;
}
