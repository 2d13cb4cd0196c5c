import { MalformedInput } from '#libs/media/errors';
import { type ByteSource, readExactly } from '#libs/media/stored/byte-source';
import type { IndexedTrack, TrackEntry, TrackFormat } from '#libs/media/stored/media-index';
import { type Box, readWide } from './box-reader.js';
import { readAudioEntry, readVisualEntry, type SampleEntry } from './sample-entry-reader.js';
import { FoundSamples } from './sample-table-reader.js';

const KINDS = new Map<string, 'video' | 'audio'>([
  ['vide', 'video'],
  ['soun', 'audio'],
]);
/** Sound with one of these has a "sample" for every few bytes, and no protocol carries it. */
const UNCOMPRESSED = /^(sowt|twos|lpcm|ipcm|fpcm|raw |in24|in32|fl32|fl64|ulaw|alaw|ima4|NONE)$/;

/** One `trak` box that has sound or pictures: ISO/IEC 14496-12, 8.3 and 8.4. */
export class Mp4Track {
  readonly id: number;
  readonly table: Box;
  readonly found: FoundSamples;
  private readonly isEnabled: boolean;
  private readonly matrix: Buffer;
  private readonly language: string | undefined;
  private readonly entries: Box[];

  constructor(
    readonly trak: Box,
    readonly kind: 'video' | 'audio',
    private readonly number: number,
  ) {
    const header = trak.need('tkhd').fields();
    header.reader.skip(header.version === 1 ? 16 : 8);
    this.id = header.reader.uint(4);
    this.isEnabled = (header.flags & 1) === 1;
    header.reader.skip(header.version === 1 ? 28 : 24);
    this.matrix = Buffer.from(header.reader.take(36));

    const { timescale, rest } = readTimeHeader(trak.need('mdia', 'mdhd'));
    this.found = new FoundSamples(timescale);
    this.language = readLanguage(rest.length >= 2 ? rest.readUInt16BE() : 0);
    this.table = trak.need('mdia', 'minf', 'stbl');
    this.entries = this.table.need('stsd').after(8).children;
  }

  static kindOf(trak: Box): 'video' | 'audio' | undefined {
    return KINDS.get(trak.find('mdia', 'hdlr')?.body.toString('latin1', 8, 12) ?? '');
  }

  get isWorthIndexing(): boolean {
    return !UNCOMPRESSED.test(this.entries[0]?.type ?? '') && !this.isElsewhere;
  }

  /** Undefined for a track with no samples, and only an entry for one that can't be played. */
  async finish(source: ByteSource): Promise<IndexedTrack | TrackEntry | undefined> {
    const { kind, number, language, isEnabled, matrix } = this;
    if (this.isElsewhere) return { kind, number, language, codec: 'externally stored' };
    if (!this.isWorthIndexing) return { kind, number, language, codec: 'pcm' };
    const samples = this.found.columns.toTable();
    const known = new Map<number, SampleEntry | string>();
    const formats: TrackFormat[] = [];
    for (const { firstSample, number: description } of this.found.descriptions) {
      const size = samples.bytesBetween(firstSample, firstSample + 1);
      const entry =
        known.get(description) ??
        (await this.readEntry(description, () => readExactly(source, samples.offset(firstSample), size)));
      known.set(description, entry);
      if (typeof entry === 'string') return { kind, number, language, codec: entry };
      const track = { ...entry.track, timescale: samples.timescale, ...(kind === 'video' && { matrix }) };
      formats.push({ firstSample, track, unpack: entry.unpack });
    }
    const [first, ...later] = formats;
    return (
      first && { kind, number, language, isEnabled, codec: first.track.codec, samples, formats: [first, ...later] }
    );
  }

  /** 8.7.2: a QuickTime reference movie has its media in other files. */
  private get isElsewhere(): boolean {
    const reference = this.trak.find('mdia', 'minf', 'dinf', 'dref')?.after(8).children[0];
    return reference !== undefined && reference.body.length > 4 && (reference.fields().flags & 1) === 0;
  }

  private async readEntry(description: number, firstSample: () => Promise<Buffer>): Promise<SampleEntry | string> {
    const entry = this.entries[description - 1] ?? this.entries[0];
    try {
      return entry ? await (this.kind === 'video' ? readVisualEntry : readAudioEntry)(entry, firstSample) : 'unknown';
    } catch (error) {
      if (error instanceof MalformedInput) return 'damaged';
      throw error;
    }
  }
}

/** `mvhd` and `mdhd` open alike. */
export function readTimeHeader(box: Box): { timescale: number; rest: Buffer } {
  const { reader, version } = box.fields();
  reader.skip(version === 1 ? 16 : 8);
  const timescale = reader.uint(4);
  if (timescale === 0) throw new MalformedInput(`Its index is damaged: the ${box.type} box has no timescale.`);
  readWide(reader, version); // The duration, which the samples tell better.
  return { timescale, rest: reader.rest() };
}

/** Three letters of five bits each. QuickTime has numbers of its own below those, and writes 0 whatever the language. */
export function readLanguage(packed: number): string | undefined {
  const code = String.fromCharCode(...[10, 5, 0].map((shift) => 0x60 + ((packed >> shift) & 31)));
  return /^[a-z]{3}$/.test(code) && code !== 'und' ? code : undefined;
}
