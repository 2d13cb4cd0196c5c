import type { NodeAddress } from '#libs/contract/fleet';
import { isEveryAddress } from '#libs/contract/hosts';
import type { Report, StreamReport } from '#libs/contract/report';
import { elementaryStreamOf } from '#libs/formats/mpegts/elementary-stream';
import { plainAddress } from '#libs/runtime/address-rule';
import type { LiveStream } from '../hub/live-stream.js';
import type { MediaOptions, Parts } from '../parts.js';
import { LoadMeter } from './load-meter.js';

/** Says what the node is doing. */
export class Reporter {
  private readonly meter = new LoadMeter();
  private load = this.meter.next();

  constructor(
    private readonly parts: Parts,
    private readonly options: MediaOptions,
  ) {}

  /** Load is measured from one tick to the next. */
  tick(): void {
    this.load = this.meter.next();
  }

  /** @param localAddress this machine's, on its link to the API. */
  next(localAddress: string | undefined): Report {
    const { hub, census, storage, relays, quotas, workers, transcoding } = this.parts;
    return {
      load: workers?.loadWith(this.load) ?? { ...this.load, workers: 1 },
      addresses: this.addresses(plainAddress(localAddress)),
      claims: quotas.claims,
      counts: census.all.map((tally) => ({ scope: tally.scope, counts: tally.toCounts() })),
      streams: [...hub.streams].filter((stream) => stream.wasPublished && !stream.isFromPeer).map(describe),
      relays: relays.reports,
      transcodes: transcoding.live.reports,
      storageBytes: storage.usedBytes,
    };
  }

  private addresses(localAddress: string): Record<'address' | 'publicAddress', NodeAddress> {
    const { endpoint, nodeAddress, publicAddress = nodeAddress } = this.options;
    const bound = isEveryAddress(endpoint.host ?? '') ? undefined : endpoint.host;
    const filledIn = (given: MediaOptions['nodeAddress']): NodeAddress => ({
      host: given?.host ?? bound ?? localAddress,
      port: given?.port ?? this.parts.sharedPort.number,
    });
    return { address: filledIn(nodeAddress), publicAddress: filledIn(publicAddress) };
  }
}

function describe({ address, description: { video, audio, metadata }, publication }: LiveStream): StreamReport {
  const { bitsPerSecond = 0, frameRate = 0 } = publication?.meter ?? {};
  const { intervalMs, openMs = 0 } = publication?.keyFrames ?? {};
  const { isLive, packetizers, properties } = address.application.config;
  return {
    ...address.scope,
    ...address.names,
    publisher: publication && {
      connectionId: publication.connection.id,
      startedAtMs: publication.connection.startedAtMs,
      address: `${publication.connection.visitor.protocol}://${publication.connection.visitor.remoteAddress}`,
      silentSeconds: inSeconds(performance.now() - publication.lastFrameAtMs),
    },
    origin: publication?.copy?.origin,
    bitsPerSecond,
    title: typeof metadata.title === 'string' ? metadata.title : undefined,
    segmentSeconds: isLive && packetizers.length > 0 ? properties.hlsSegmentSeconds : undefined,
    video: video && {
      codec: video.codec,
      codecString: video.codecString,
      isSegmented: elementaryStreamOf(video) !== undefined,
      width: video.width,
      height: video.height,
      frameRate,
      keyFrameIntervalSeconds: intervalMs === undefined ? undefined : inSeconds(intervalMs),
      secondsSinceKeyFrame: inSeconds(openMs),
    },
    audio: audio && {
      codec: audio.codec,
      isSegmented: elementaryStreamOf(audio) !== undefined,
      sampleRate: audio.sampleRate,
      channels: audio.channels,
    },
  };
}

function inSeconds(ms: number): number {
  return Math.round(ms) / 1000;
}
