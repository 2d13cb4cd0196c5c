import fc from 'fast-check';

/** Valid inputs: a list of them, or a maker. */
type Samples<T> = readonly T[] | fc.Arbitrary<T>;

interface Options {
  /** Words of the format, to be written in at random. */
  words?: readonly (string | Buffer)[];
  /** Where the structure is, for input that is mostly payload. Most changes then fall just after one of these offsets. */
  landmarks?: (bytes: Buffer) => readonly number[];
  /** How far after, in bytes. */
  reach?: number;
}

const anyOf = <T>(samples: Samples<T>) => (samples instanceof fc.Arbitrary ? samples : fc.constantFrom(...samples));
/** Even over its range, where fast-check would favour the ends. */
const upTo = (max: number) => fc.noBias(fc.nat(max));
const place = upTo(2 ** 30);
const length = fc.oneof(fc.integer({ min: 1, max: 8 }), fc.integer({ min: 1, max: 400 }));

/** What length fields and counts are least ready for. */
const EXTREMES = [1, 2, 3, 4, 8].flatMap((width) =>
  [
    [0, 0, 0],
    [0, 0, 1],
    [0, 0, 8],
    [1, 0, 0],
    [0x7f, 0xff, 0xff],
    [0x80, 0, 0],
    [0xff, 0xff, 0xff],
    [0, 0xff, 0xff],
    [0x0f, 0xff, 0xff],
  ].map(([first, middle, last]) =>
    Buffer.alloc(width, middle)
      .fill(last, width - 1)
      .fill(first || (width === 1 ? last : 0), 0, 1),
  ),
);

type Edit = (bytes: Buffer, at: number) => Buffer;

const spliced = (bytes: Buffer, at: number, dropped: number, added: Uint8Array = Buffer.alloc(0)) =>
  Buffer.concat([bytes.subarray(0, at), added, bytes.subarray(at + dropped)]);
const overwritten = (bytes: Buffer, at: number, part: Uint8Array) =>
  spliced(bytes, at, part.length, part).subarray(0, bytes.length);
const partOf = (bytes: Buffer, from: number, size: number) =>
  bytes.subarray(from % (bytes.length || 1)).subarray(0, size);

function edits(words: Options['words'] = []) {
  const edit = <T>(
    weight: number,
    values: fc.Arbitrary<T>,
    apply: (bytes: Buffer, at: number, value: T) => Buffer,
  ) => ({
    weight,
    arbitrary: values.map<Edit>((value) => (bytes, at) => apply(bytes, at, value)),
  });
  const stretch = fc.tuple(place, length);
  const word = fc.constantFrom('', ...words).map((text) => Buffer.from(text));
  // Most keep the length, as a shift spoils all that follows and so tests only the first check.
  return fc.oneof(
    edit(5, upTo(7), (bytes, at, bit) => overwritten(bytes, at, Buffer.of(bytes[at] ^ (1 << bit)))),
    edit(3, upTo(255), (bytes, at, byte) => overwritten(bytes, at, Buffer.of(byte))),
    edit(2, fc.constantFrom(1, -1, 4, -4), (bytes, at, step) => overwritten(bytes, at, Buffer.of(bytes[at] + step))),
    edit(6, fc.noBias(fc.constantFrom(...EXTREMES)), overwritten),
    edit(1, stretch, (bytes, at, [from, size]) => overwritten(bytes, at, partOf(bytes, from, size))),
    edit(1, stretch, (bytes, at, [from, size]) => spliced(bytes, at, 0, partOf(bytes, from, size))),
    edit(1, length, spliced),
    edit(1, fc.constant(0), (bytes, at) => bytes.subarray(0, at)),
    edit(words.length && 4, word, overwritten),
    edit(words.length && 4, word, (bytes, at, added) => spliced(bytes, at, 0, added)),
  );
}

/** Makes a function that changes a copy in one place. */
function changes({ words, landmarks, reach = 32 }: Options) {
  return fc
    .tuple(edits(words), place, upTo(3), upTo(reach - 1))
    .map(([edit, at, aim, past]) => (bytes: Buffer, whole = bytes) => {
      const marks = aim > 0 ? (landmarks?.(whole) ?? []) : [];
      const offset = marks.length > 0 ? marks[at % marks.length] + past : at;
      return edit(bytes, offset % (bytes.length || 1));
    });
}

/** A valid input with a few flipped bits, extreme fields, splices or its end cut off. */
export function mutated(samples: Samples<Buffer>, options: Options = {}) {
  return fc
    .tuple(anyOf(samples), fc.array(changes(options), { minLength: 1, maxLength: 4 }))
    .map(([whole, list]) => list.reduce((bytes, change) => change(bytes, whole), whole));
}

/** A valid series of packets, of which a few are mutated, lost, repeated or moved. */
export function mutatedSeries(samples: Samples<readonly Buffer[]>, options: Options = {}) {
  const fate = fc.noBias(fc.constantFrom('changed', 'changed', 'changed', 'changed', 'lost', 'repeated', 'moved'));
  const events = fc.array(fc.tuple(fate, place, place, changes(options)), { minLength: 1, maxLength: 5 });
  return fc.tuple(anyOf(samples), events).map(([whole, list]) => {
    const packets = [...whole];
    for (const [kind, from, to, change] of list) {
      if (packets.length === 0) break;
      const at = from % packets.length;
      const packet = packets[at];
      if (kind === 'changed') packets[at] = change(packet);
      if (kind === 'lost' || kind === 'moved') packets.splice(at, 1);
      if (kind === 'repeated' || kind === 'moved') packets.splice(to % (packets.length + 1), 0, packet);
    }
    return packets;
  });
}

/**
 * A valid input in which a short part of it, or a word, is repeated to this size. Work that grows with the square of
 * the input then takes seconds.
 */
function stretched(samples: Samples<Buffer>, size: number, { words = [] }: Options = {}) {
  const word = fc.noBias(fc.constantFrom(' ', '0', ...words));
  const part = fc.noBias(fc.oneof(word, fc.constant(1), fc.integer({ min: 2, max: 40 })));
  const spoiler = fc.noBias(fc.constantFrom('', '!', '\u2028!'));
  return fc.tuple(anyOf(samples), place, part, spoiler).map(([whole, from, chosen, after]) => {
    const at = from % whole.length;
    const unit = typeof chosen === 'number' ? partOf(whole, at, chosen) : Buffer.from(chosen);
    return spliced(whole, at, 0, Buffer.concat([Buffer.alloc(size - (size % unit.length), unit), Buffer.from(after)]));
  });
}

/** Valid text that is mutated, or now and then stretched. */
export function mutatedText(texts: readonly (string | Buffer)[], words: Options['words'] = []) {
  const samples = texts.map((text) => Buffer.from(text));
  return fc.oneof(
    { weight: 11, arbitrary: mutated(samples, { words }) },
    { weight: 1, arbitrary: stretched(samples, 96 * 1024, { words }) },
  );
}

/** Any text, with much of what means something in a header, a playlist, XML or a log. */
export const awkwardText = fc.string({
  unit: fc.oneof(
    fc.constantFrom(...'"\'<>&\\\r\n\t\0 ,;=#%/:?$\u0085\u2028\ud800\uffff', ']]>', '-->', '&amp;', '\r\n\r\n'),
    fc.string({ unit: 'grapheme-ascii', minLength: 1, maxLength: 1 }),
    fc.string({ unit: 'binary', minLength: 1, maxLength: 1 }),
  ),
});

/** The lengths of reads, for `split`. */
export const readLengths = fc.array(fc.oneof(length, fc.integer({ min: 1, max: 5000 })), {
  minLength: 1,
  maxLength: 8,
});

/** Cuts `bytes` into reads of these lengths, over and over. Each is a copy, as a socket's would be. */
export function split(bytes: Buffer, lengths: readonly number[]) {
  const reads: Buffer[] = [];
  for (let at = 0; at < bytes.length; at += reads.at(-1).length) {
    reads.push(Buffer.from(bytes.subarray(at, at + lengths[reads.length % lengths.length])));
  }
  return reads;
}
