import { type Packing, packingName } from '../segments/containers.js';
import { editionOf } from '../segments/edition.js';
import type { SegmentedFile } from '../segments/file-names.js';
import {
  type Fragment,
  type FragmentFormat,
  hasChanged,
  lineupOf,
  noSuchFragment,
  numbered,
  Pending,
  stragglerOf,
} from '../segments/fragment-format.js';
import { counterpartOf } from '../segments/lineup.js';
import { laneIdsOf, type Programme } from '../segments/programme.js';
import { bootstrapOf, FIRST_NUMBER } from './bootstrap.js';
import { cutLaneOf, hdsManifest } from './manifest.js';

/** OSMF's players may give up on a bootstrap of any other type. */
const BOOTSTRAP_TYPE = 'binary/octet';

export const hds: FragmentFormat = { name: 'HDS', manifest: hdsManifest, fragment };

/** A fragment, or the bootstrap that lists them. */
function fragment(programme: Programme, file: SegmentedFile, waitedMs: number): Fragment | Pending {
  const lineup = lineupOf(programme, file);
  const { guide } = lineup;
  if (file.edition !== lineup.edition) throw hasChanged(guide);
  if (file.kind === 'chunklist') {
    const { box } = bootstrapOf(lineup);
    return { member: guide, type: BOOTSTRAP_TYPE, pieces: [(): Buffer => box], etag: undefined };
  }

  const { live } = guide.reel;
  const sequence = Number(file.number) - FIRST_NUMBER;
  const listed = guide.reel.find(sequence);
  if (!listed && live?.lagMs && !live.hasEnded && sequence >= live.nextSequence)
    return new Pending(live, live.lagMs, noSuchFragment(guide));
  if (!listed) throw noSuchFragment(guide);

  const asked = numbered(programme, file.member);
  const own = asked && counterpartOf(cutLaneOf(guide), listed, cutLaneOf(asked));
  const straggler = own ? undefined : stragglerOf(asked, listed, waitedMs);
  if (straggler) return new Pending(straggler, Infinity, noSuchFragment(guide));
  const [member, segment] = own ? [asked, own.segment] : [guide, listed];
  const packing: Packing = {
    container: 'f4f',
    laneIds: laneIdsOf(member, { ...file, container: 'f4f', laneIds: own && file.laneIds }),
    shiftMs: lineup.shiftOf(guide, listed.period) - (own?.aheadMs ?? 0),
    inserted: member.captions?.inserted,
  };
  return {
    member,
    type: 'video/f4f',
    pieces: segment.pieces(packing),
    etag: own && editionOf(file.edition, member.number, sequence, packingName(packing)),
  };
}
