import { ClockUnwrapper } from '#libs/media/clock-unwrapper';
import { MalformedInput, UnsupportedInput } from '#libs/media/errors';
import type { MediaSink } from '#libs/media/source';
import { PacketReader } from './packet-reader.js';
import { PesReader } from './pes-reader.js';
import { CLOCK_PERIOD } from './pes.js';
import { type Candidate, candidatesOf, choose, type Selection } from './selection.js';
import { readAssociations, readProgramMap, type Section, SectionReader } from './table-reader.js';
import { Pid } from './tables.js';
import { type TrackReader, trackReader } from './track-readers.js';

const [ASSOCIATION_TABLE, PROGRAM_MAP] = [0x00, 0x02];

interface Taken extends Candidate {
  readonly packets: PesReader;
  readonly track: TrackReader;
}

/** MPEG-TS in; one program's tracks and frames out. It follows the tables as they change. */
export class TsDemuxer {
  private readonly packets = new PacketReader();
  /** One for all tracks, as each crosses the wrap at its own moment. */
  private readonly clock = new ClockUnwrapper(CLOCK_PERIOD);
  /** The PID of each program's map, and each map as it last came. Both by the program's number. */
  private programs = new Map<number, number>();
  private readonly maps = new Map<number, Buffer>();
  private readonly lowerLayerPids = new Set<number>();
  private taken: Taken[] = [];

  constructor(
    private readonly sink: MediaSink,
    private readonly selection: Selection = {},
  ) {
    this.packets.follow(Pid.programAssociation, new SectionReader((section) => this.onAssociations(section)));
  }

  /** It keeps views of `data`. Throws `UnsupportedInput` for a feed that lacks what is wanted. */
  push(data: Buffer): void {
    this.packets.push(data);
  }

  lose(): void {
    this.packets.lose();
  }

  /** At the end, or in a long silence: the last picture has no next one to tell that it is whole. */
  flush(): void {
    for (const { packets, track } of this.taken) {
      packets.flush();
      track.flush();
    }
  }

  private onAssociations({ tableId, body }: Section): void {
    if (tableId !== ASSOCIATION_TABLE) return;
    const programs = readAssociations(body);
    if (programs.size === 0 || [...programs].join() === [...this.programs].join()) return;
    const { programId } = this.selection;
    if (programId !== undefined && !programs.has(programId)) {
      throw new UnsupportedInput(`The feed has no program ${programId}. It has ${[...programs.keys()].join(', ')}.`);
    }
    for (const pid of this.programs.values()) this.packets.forget(pid);
    this.programs = programs;
    this.maps.clear();
    for (const pid of programs.values()) {
      if (pid !== Pid.programAssociation) this.packets.follow(pid, new SectionReader((section) => this.onMap(section)));
    }
  }

  private onMap({ tableId, id, body }: Section): void {
    if (tableId !== PROGRAM_MAP || !this.programs.has(id)) return;
    const known = this.maps.get(id);
    const isSame = known?.equals(body) === true;
    if (isSame && this.taken.length > 0) return;
    this.maps.set(id, Buffer.from(body));
    try {
      this.select(isSame);
    } catch (error) {
      if (!(error instanceof MalformedInput)) throw error;
      this.maps.delete(id);
      this.sink.skipped(error.message);
    }
  }

  /** @param hasSeenAll whether the maps have come round once, so that one that is missing will stay so. */
  private select(hasSeenAll: boolean): void {
    const { programId, videoPid, audioPid } = this.selection;
    const wantedPid = videoPid ?? audioPid;
    let first: Candidate[] | undefined;
    for (const id of programId === undefined ? this.programs.keys() : [programId]) {
      const map = this.maps.get(id);
      if (!map && !hasSeenAll) return;
      const candidates = map ? candidatesOf(readProgramMap(map), this.lowerLayerPids) : [];
      if (candidates.some(({ pid }) => pid === (wantedPid ?? pid))) return this.take(candidates);
      if (map) first ??= candidates;
    }
    if (first) this.take(first);
  }

  private take(candidates: readonly Candidate[]): void {
    const chosen = choose(candidates, this.selection);
    const before = this.taken;
    const isSame = (a: Candidate, b: Candidate): boolean => a.pid === b.pid && a.codec === b.codec;
    for (const old of before) if (!chosen.some((each) => isSame(each, old))) this.packets.forget(old.pid);
    this.taken = chosen.map((each) => before.find((old) => isSame(each, old)) ?? this.follow(each));
  }

  private follow(candidate: Candidate): Taken {
    const { pid, codec } = candidate;
    const keepsLowerLayer = (): boolean => {
      this.lowerLayerPids.add(pid);
      this.select(true);
      return this.taken.some((each) => each.pid === pid);
    };
    const track = trackReader(codec, { sink: this.sink, clock: this.clock, keepsLowerLayer });
    const packets = new PesReader(track);
    this.packets.follow(pid, packets);
    return { ...candidate, packets, track };
  }
}
