import type { ByteReader } from '#libs/codecs/byte-reader';
import { MalformedInput, UnsupportedInput } from '#libs/media/errors';
import type { Budget, ObjectTable } from '../amf0/budget.js';
import { type AmfValue, isAmfObject, origins } from '../amf0/value.js';
import { Marker, ObjectFlag } from './markers.js';

/** An externalizable class writes what it likes. These, of Flex, write one value. */
const WRAPPERS = new Set(['ArrayCollection', 'ArrayList', 'ObjectProxy'].map((name) => `flex.messaging.io.${name}`));
const CONTAINERS = new Set<number>([Marker.array, Marker.object, Marker.objectVector, Marker.dictionary]);

interface Traits {
  readonly className: string;
  readonly flags: number;
  readonly members: readonly string[];
}

/** Reads the AMF 3 values of one message, which share its tables of references (AMF 3 specification, 2.2). */
export class Amf3Reader {
  private readonly strings: string[] = [];
  private readonly traits: Traits[] = [];
  private readonly objects: ObjectTable = [];

  constructor(
    private readonly bytes: ByteReader,
    private readonly budget: Budget,
  ) {}

  read(): AmfValue {
    this.budget.countValues(1);
    const marker = this.bytes.uint(1);
    switch (marker) {
      case Marker.undefined:
        return undefined;
      case Marker.null:
        return null;
      case Marker.false:
      case Marker.true:
        return marker === Marker.true;
      case Marker.integer:
        return (this.u29() << 3) >> 3;
      case Marker.double:
        return this.bytes.double();
      case Marker.string:
        return this.text();
    }
    if (marker > Marker.dictionary) throw new MalformedInput(`AMF 3 has no type ${marker}.`);
    const head = this.u29();
    if (head & 1)
      return this.budget.enter(this.objects, CONTAINERS.has(marker) ? 1 : 0, () => this.inline(marker, head));
    if (head >> 1 >= this.objects.length) throw badReference('an object');
    return this.budget.recall(this.objects, head >> 1);
  }

  private inline(marker: number, head: number): AmfValue {
    const count = head >> 1;
    switch (marker) {
      case Marker.date:
        return new Date(this.bytes.double());
      case Marker.xml:
      case Marker.xmlDocument:
        return this.take(count).toString();
      case Marker.byteArray:
        return new Uint8Array(this.take(count));
      case Marker.array:
        return this.array(count);
      case Marker.object:
        return this.object(this.traitsOf(head));
      case Marker.objectVector:
        return this.objectVector(count);
      case Marker.dictionary:
        this.bytes.skip(1); // whether its keys are weak
        return new Map(this.repeat(count, () => [this.read(), this.read()] as const));
      default:
        return this.numberVector(marker, count);
    }
  }

  /** 3.11. One that has names is an object, as AMF 0's ECMA array is. */
  private array(count: number): AmfValue {
    const named = this.namedValues();
    const items = this.repeat(count, () => this.read());
    return named.length === 0 ? items : Object.fromEntries<AmfValue>([...items.entries(), ...named]);
  }

  /** 3.12. */
  private object({ className: name, flags, members }: Traits): AmfValue {
    if (flags & ObjectFlag.externalizable) return this.wrapped(name);
    const sealed = members.map((member) => [member, this.read()] as const);
    // Defines own properties, so `__proto__` is a name like any other.
    const object = Object.fromEntries([...sealed, ...(flags & ObjectFlag.dynamic ? this.namedValues() : [])]);
    if (name) origins.set(object, { kind: 'class', name });
    return object;
  }

  private wrapped(name: string): AmfValue {
    if (!WRAPPERS.has(name))
      throw new UnsupportedInput(`The externalizable class ${JSON.stringify(name.slice(0, 100))} cannot be read.`);
    const inner = this.read();
    // A copy, as other references may point at the bare value.
    const copy = Array.isArray(inner) ? [...inner] : isAmfObject(inner) ? { ...inner } : undefined;
    if (copy) origins.set(copy, { kind: 'wrapper', name });
    return copy ?? inner;
  }

  private traitsOf(head: number): Traits {
    if (head & ObjectFlag.inlineTraits) {
      const className = this.text();
      const members = head & ObjectFlag.externalizable ? [] : this.repeat(head >> 4, () => this.memberName());
      const traits = { className, flags: head, members };
      this.traits.push(traits);
      return traits;
    }
    const known = this.traits[head >> 2];
    if (!known) throw badReference('traits');
    this.budget.repeatBytes(known.members.reduce((total, { length }) => total + length, known.className.length));
    return known;
  }

  private memberName(): string {
    this.budget.countName();
    return this.text();
  }

  /** 3.15. */
  private objectVector(count: number): AmfValue {
    const isFixed = this.bytes.uint(1) !== 0;
    const name = this.text();
    const items = this.repeat(count, () => this.read());
    origins.set(items, { kind: 'vector', name, isFixed });
    return items;
  }

  private numberVector(marker: number, length: number): AmfValue {
    this.bytes.skip(1); // whether its length is fixed
    const bytes = this.take(length * (marker === Marker.doubleVector ? 8 : 4));
    if (marker === Marker.doubleVector) return Float64Array.from({ length }, (_, at) => bytes.readDoubleBE(8 * at));
    const integers = Int32Array.from({ length }, (_, at) => bytes.readInt32BE(4 * at));
    return marker === Marker.intVector ? integers : new Uint32Array(integers.buffer);
  }

  private namedValues(): (readonly [string, AmfValue])[] {
    const entries: [string, AmfValue][] = [];
    for (let name; (name = this.text()) !== '';) entries.push([name, this.read()]);
    return entries;
  }

  /** The count is the sender's word, so nothing is set aside for it. */
  private repeat<T>(count: number, read: () => T): T[] {
    const items: T[] = [];
    while (items.length < count) items.push(read());
    return items;
  }

  /** 1.3.2. The empty string is never in the table. */
  private text(): string {
    const head = this.u29();
    if (head & 1) {
      const text = this.take(head >> 1).toString();
      if (text) this.strings.push(text);
      return text;
    }
    const known = this.strings[head >> 1];
    if (known === undefined) throw badReference('a string');
    this.budget.repeatBytes(known.length);
    return known;
  }

  private take(length: number): Buffer {
    this.budget.countBytes(length);
    return this.bytes.take(length);
  }

  /** 1.3.1: up to three bytes of seven bits, and a fourth of eight. */
  private u29(): number {
    let value = 0;
    for (let at = 0; at < 3; at++) {
      const byte = this.bytes.uint(1);
      value = (value << 7) | (byte & 0x7f);
      if (byte < 0x80) return value;
    }
    return (value << 8) | this.bytes.uint(1);
  }
}

function badReference(what: string): MalformedInput {
  return new MalformedInput(`An AMF 3 message refers to ${what} that it doesn't have.`);
}
