import { LimitExceeded } from '#libs/media/errors';
import { type Box, readWide } from './box-reader.js';
import { checkSampleCount, type FoundSamples } from './sample-table-reader.js';

/** ISO/IEC 14496-12, 8.8.3.1: sample_is_non_sync_sample, or a sample that says that it depends on others. */
const NOT_KEY_FLAGS = 0x0101_0000;
/** A fragment is read without a pause. This is hours of media. */
const MAX_FRAGMENT_SAMPLES = 1_000_000;

interface Defaults {
  readonly description: number;
  readonly duration: number;
  readonly size: number;
  readonly flags: number;
}

/** Adds the samples of movie fragments to their tracks. */
export class FragmentReader {
  /** Set once a sample lay past the end of the file, as the last ones of an interrupted recording do. */
  isCutOff = false;
  private readonly defaults = new Map<number, Defaults>();
  private samples = 0;
  private samplesInFile = 0;

  /** @param tracks by id, for those that are wanted. */
  constructor(
    movie: Box,
    private readonly tracks: ReadonlyMap<number, FoundSamples>,
    private readonly fileBytes: number,
  ) {
    for (const trex of movie.find('mvex')?.all('trex') ?? []) {
      const { reader } = trex.fields();
      const next = (): number => reader.uint(4);
      this.defaults.set(next(), { description: next(), duration: next(), size: next(), flags: next() });
    }
  }

  read(fragment: Box, fragmentOffset: number): void {
    this.samples = 0;
    let offset = fragmentOffset;
    for (const traf of fragment.all('traf')) offset = this.readTrack(traf, fragmentOffset, offset);
  }

  /** 8.8.7 and 8.8.12. Returns where its data ends, which is where the next track's starts unless that says otherwise. */
  private readTrack(traf: Box, fragmentOffset: number, followingOffset: number): number {
    const { flags, reader } = traf.need('tfhd').fields();
    const id = reader.uint(4);
    const base = flags & 1 ? readWide(reader, 1) : flags & 0x2_0000 ? fragmentOffset : followingOffset;
    const movie = this.defaults.get(id) ?? { description: 1, duration: 0, size: 0, flags: 0 };
    const defaults = {
      description: flags & 0x02 ? reader.uint(4) : movie.description,
      duration: flags & 0x08 ? reader.uint(4) : movie.duration,
      size: flags & 0x10 ? reader.uint(4) : movie.size,
      flags: flags & 0x20 ? reader.uint(4) : movie.flags,
    };
    const track = this.tracks.get(id);
    const time = traf.find('tfdt')?.fields();
    if (track && time) track.nextDts = readWide(time.reader, time.version, time.version === 1);
    let offset = base;
    for (const trun of traf.all('trun')) offset = this.readRun(trun, track, defaults, base, offset);
    return offset;
  }

  /** 8.8.8. */
  private readRun(trun: Box, track: FoundSamples | undefined, defaults: Defaults, base: number, next: number): number {
    const { flags, reader } = trun.fields();
    const count = reader.uint(4);
    if ((this.samples += count) > MAX_FRAGMENT_SAMPLES) {
      throw new LimitExceeded(`A fragment is past the limit of ${MAX_FRAGMENT_SAMPLES} frames.`);
    }
    checkSampleCount((this.samplesInFile += count), this.fileBytes);
    let offset = flags & 1 ? base + reader.int(4) : next;
    const firstFlags = flags & 4 ? reader.uint(4) : undefined;
    for (let index = 0; index < count; index++) {
      const duration = flags & 0x100 ? reader.uint(4) : defaults.duration;
      const size = flags & 0x200 ? reader.uint(4) : defaults.size;
      const ownFlags = flags & 0x400 ? reader.uint(4) : defaults.flags;
      const ctsOffset = flags & 0x800 ? reader.int(4) : 0;
      const isKey = ((index === 0 ? (firstFlags ?? ownFlags) : ownFlags) & NOT_KEY_FLAGS) === 0;
      if (offset < 0 || offset + size > this.fileBytes) this.isCutOff = true;
      else track?.add(offset, size, duration, ctsOffset, isKey, defaults.description);
      offset += size;
    }
    return offset;
  }
}
