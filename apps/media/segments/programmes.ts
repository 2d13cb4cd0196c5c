import type { FileReels } from '../content/file-reels.js';
import type { Library } from '../content/library.js';
import { DvrReel } from '../dvr/dvr-reel.js';
import { notPublished, Refusal } from '../gate/refusal.js';
import type { StreamAddress } from '../gate/stream-address.js';
import type { Packetizers } from '../packetizer/packetizers.js';
import type { Supply } from '../services.js';
import { type Rendition, renditionsOf } from '../sets/renditions.js';
import type { Choice } from './choice.js';
import { editionOf } from './edition.js';
import type { Member, Programme } from './programme.js';
import type { Reel } from './reel.js';

/** Finds what a URL plays. */
export class Programmes {
  constructor(
    private readonly packetizers: Packetizers,
    private readonly library: Library,
    private readonly fileReels: FileReels,
    private readonly supply: Supply,
  ) {}

  /** @param mayBeStale whether a look at the disk from the last second will do. */
  async open(address: StreamAddress, choice: Choice, mayBeStale: boolean): Promise<Programme> {
    const renditions = await renditionsOf(address, choice, { library: this.library, keeper: this.supply }, mayBeStale);
    if (!address.application.config.isLive) {
      if (choice.isDvr) throw new Refusal('notFound', 'Only a live application has a DVR.');
      const found = await whicheverOpen(
        renditions,
        async (rendition) => ({
          rendition,
          media: await this.library.openMedia(rendition.address, mayBeStale),
        }),
        (refusal) => this.library.warn(address, `A rendition is left out: ${refusal.message}`),
      );
      return this.fileReels.cut(found);
    }
    const members = await whicheverOpen(renditions, (rendition) => this.liveMember(rendition));
    // Players match the renditions of a DVR by their dates.
    return address.isSet && !choice.isDvr ? this.supply.align(address, members) : members;
  }

  private async liveMember({ address, ...rendition }: Rendition): Promise<Member> {
    const reel = await this.liveReel(address, rendition.choice);
    if (!reel) throw notPublished();
    const edition = rendition.number === undefined ? undefined : editionOf(address.instance, address.name);
    return { ...rendition, reel, name: address.name, edition };
  }

  private async liveReel(address: StreamAddress, choice: Choice): Promise<Reel | undefined> {
    if (choice.isDvr) {
      const { store, windowMs } = await this.supply.dvrOf(address);
      return DvrReel.of(store, choice, windowMs);
    }
    await this.supply.whenPulled(address);
    return this.packetizers.find(address)?.whenListed();
  }
}

/** A set plays as long as one of its renditions does. */
async function whicheverOpen<T>(
  renditions: readonly Rendition[],
  open: (rendition: Rendition) => Promise<T>,
  onLeftOut?: (refusal: Refusal) => void,
): Promise<[T, ...T[]]> {
  const results = await Promise.allSettled(renditions.map(open));
  const [first, ...others] = results.flatMap((result) => (result.status === 'fulfilled' ? [result.value] : []));
  for (const result of results.filter((each) => each.status === 'rejected')) {
    const error: unknown = result.reason;
    // An origin's hiccup must not pass for a smaller set, whose segments would be others.
    if (!first || !(error instanceof Refusal) || error.reason === 'badOrigin') throw error;
    onLeftOut?.(error);
  }
  if (!first) throw notPublished();
  return [first, ...others];
}
