import { rm } from 'node:fs/promises';
import { SERVER_CLAIM } from '#libs/contract/fleet';
import { isInForce } from '#libs/contract/licence';
import type { Template, TranscodeReport, TranscoderGrant } from '#libs/contract/transcoder';
import type { Vhost } from '../config/configuration.js';
import type { Peers } from '../fleet/peers.js';
import type { LiveStream } from '../hub/live-stream.js';
import { encodesAny } from './ladder.js';
import { templateOf } from './names.js';
import { NO_FFMPEG } from './probe.js';
import type { TranscoderServices } from './services.js';
import { Transcode } from './transcode.js';

/** Decides which of the node's live streams are transcoded, and holds them to its capacity and to the licences. */
export class Transcoders {
  /** By the source's key, in the order in which they came. */
  private readonly bySource = new Map<string, Transcode>();
  private isStopped = false;

  constructor(
    private readonly services: TranscoderServices,
    private readonly peers: Pick<Peers, 'claimOn'>,
  ) {}

  get reports(): TranscodeReport[] {
    return [...this.bySource.values()].map(({ report }) => report);
  }

  /** Removes what a node that was killed has left. */
  clear(): Promise<void> {
    return rm(this.services.workFolder, { recursive: true, force: true });
  }

  /** How many places are held on this node: all, or one vhost's. */
  countOf(vhost?: Vhost): number {
    return [...this.bySource.values()].filter(
      ({ isAdmitted, source }) => isAdmitted && (!vhost || source.address.application.vhost === vhost),
    ).length;
  }

  /** For a new snapshot. */
  review(): void {
    const { configuration, hub, probe } = this.services;
    if (configuration.applications.some(({ config }) => config.transcoder)) void probe.ask();
    for (const { source } of this.bySource.values()) if (source.hasEnded) this.onPublish(source);
    for (const stream of [...hub.streams]) this.onPublish(stream);
  }

  onPublish(stream: LiveStream): void {
    const { key } = stream.address;
    const template = this.isStopped ? undefined : templateFor(stream);
    const known = this.bySource.get(key);
    if (!template) return known?.stop('Its application no longer transcodes it.');
    if (known?.source === stream && known.needsPlace === encodesAny(template)) known.review(template);
    else if (known?.source === stream || stream.isPublishing) {
      known?.stop('It begins anew.');
      if (stream.isPublishing)
        this.bySource.set(key, new Transcode(stream, template, this.services, () => this.bySource.delete(key)));
    }
    this.admitWaiting();
  }

  tick(): void {
    for (const transcode of this.bySource.values()) transcode.tick();
    this.admitWaiting();
  }

  stop(reason: string): void {
    this.isStopped = true;
    for (const transcode of this.bySource.values()) transcode.stop(reason);
  }

  private admitWaiting(): void {
    for (const transcode of this.bySource.values()) {
      if (transcode.isAdmitted || !transcode.needsPlace) continue;
      const refusal = this.refusalOf(transcode.source.address.application.vhost);
      if (refusal !== undefined) transcode.refuse(refusal);
      else if (this.services.probe.known) transcode.admit();
      else void this.services.probe.ask().then(() => this.admitWaiting());
    }
  }

  private refusalOf(vhost: Vhost): string | undefined {
    const { probe, configuration } = this.services;
    if (probe.known?.ffmpegVersion === null) return (void probe.ask(), NO_FFMPEG);
    const owners = [
      ['vhost', vhost.config.transcoderGrants, this.countOf(vhost), vhost.config.id],
      ['server', configuration.snapshot?.server.transcoderGrants ?? [], this.countOf(), SERVER_CLAIM],
    ] as const;
    for (const [owner, grants, held, id] of owners) {
      const limit = channelsOf(grants);
      if (held + this.peers.claimOn(id).transcodes >= limit)
        return `The ${owner}'s licence is at its limit of ${limit} transcoder channels.`;
    }
    const isFull = this.countOf() >= probe.capacity;
    return isFull ? `The node is at its limit of ${probe.capacity} transcoded sources.` : undefined;
  }
}

/** A stream is transcoded where it is published, and a rendition never again. */
function templateFor({ address, publication }: LiveStream): Template | undefined {
  const { config, closure } = address.application;
  const isOriginal = !publication?.copy && publication?.connection.visitor.protocol !== 'transcoder';
  return isOriginal && config.isLive && closure === undefined ? templateOf(address) : undefined;
}

/** Without a licence there is no limit. */
export function channelsOf(grants: readonly TranscoderGrant[]): number {
  if (grants.length === 0) return Infinity;
  return grants.filter((grant) => isInForce(grant, Date.now())).reduce((total, { channels }) => total + channels, 0);
}
