import { join } from 'node:path';
import type { TranscoderAnswer, TranscoderCommand } from '#libs/contract/transcoder';
import type { Finder } from '../content/finder.js';
import type { Peers } from '../fleet/peers.js';
import { notPublished } from '../gate/refusal.js';
import { StreamAddress } from '../gate/stream-address.js';
import type { JobQueue } from '../jobs/job-queue.js';
import { Thumbnails } from '../thumbnails/thumbnails.js';
import { FileDesk } from './files/file-desk.js';
import { FileJobs } from './files/file-jobs.js';
import { Probe } from './probe.js';
import type { TranscoderServices } from './services.js';
import { Transcoders } from './transcoders.js';

interface Given extends Omit<TranscoderServices, 'probe' | 'workFolder'> {
  readonly stateFolder: string;
  readonly finder: Finder;
  readonly peers: Peers;
  readonly queue: JobQueue;
}

/** All of a node that decodes pictures, wired together. */
export class TranscodingParts {
  readonly live: Transcoders;
  private readonly probe: Probe;
  private readonly files: FileJobs;
  private readonly desk: FileDesk;
  private readonly thumbnails = new Thumbnails();

  constructor(private readonly given: Given) {
    const probe = (this.probe = new Probe(given.limits, given.log));
    const services = { ...given, probe, workFolder: join(given.stateFolder, 'transcoder') };
    this.live = new Transcoders(services, given.peers);
    this.files = new FileJobs(services, given.stateFolder, given.queue);
    this.desk = new FileDesk(services, this.files);
  }

  async load(): Promise<void> {
    await Promise.all([this.live.clear(), this.files.list.load()]);
  }

  async obey(command: TranscoderCommand): Promise<TranscoderAnswer> {
    if (command.name === 'probe') return { abilities: await this.probe.ask() };
    if (command.name !== 'thumbnail') return { files: await this.desk.obey(command) };
    const stream = this.given.hub.find(StreamAddress.commanded(this.given.configuration, command));
    if (!stream) throw notPublished();
    const { picture, takenAtMs } = await this.thumbnails.take(stream, command.request);
    return { picture: { base64: picture.toString('base64'), takenAtMs } };
  }
}
