import { ByteReader } from '#libs/codecs/byte-reader';
import { MalformedInput } from '#libs/media/errors';
import { Amf3Reader } from '../amf3/reader.js';
import { Budget, type ObjectTable } from './budget.js';
import { type AmfObject, type AmfValue, Marker, origins } from './value.js';

/** Reads the values of one message, in order. They are AMF 0, but for those behind the marker that switches to AMF 3. */
export class AmfReader {
  /** For a message that has other fields between its values. */
  readonly bytes: ByteReader;
  private readonly budget: Budget;
  private readonly objects: ObjectTable = [];
  private amf3: Amf3Reader | undefined;

  constructor(message: Buffer, maxDepth: number) {
    this.bytes = new ByteReader(message, 'AMF message');
    this.budget = new Budget(maxDepth);
  }

  get remaining(): number {
    return this.bytes.remaining;
  }

  /** Whether any value so far was AMF 3. */
  get hasSwitched(): boolean {
    return this.amf3 !== undefined;
  }

  readAll(): AmfValue[] {
    const values: AmfValue[] = [];
    while (this.bytes.remaining > 0) values.push(this.read());
    return values;
  }

  read(): AmfValue {
    return this.value(this.bytes.uint(1));
  }

  /** Text with no marker before it. */
  readName(): string {
    return this.text(2);
  }

  private value(marker: number): AmfValue {
    if (marker === Marker.amf3) return (this.amf3 ??= new Amf3Reader(this.bytes, this.budget)).read();
    this.budget.countValues(1);
    switch (marker) {
      case Marker.number:
        return this.bytes.double();
      case Marker.boolean:
        return this.bytes.uint(1) !== 0;
      case Marker.string:
        return this.text(2);
      case Marker.longString:
      case Marker.xmlDocument:
        return this.text(4);
      case Marker.null:
        return null;
      case Marker.undefined:
      case Marker.unsupported:
        return undefined;
      case Marker.reference:
        return this.budget.recall(this.objects, this.bytes.uint(2));
      case Marker.date: {
        const date = new Date(this.bytes.double());
        this.bytes.skip(2); // time zone: reserved
        return date;
      }
      case Marker.object:
      case Marker.typedObject:
      case Marker.ecmaArray:
      case Marker.strictArray:
        return this.budget.enter(this.objects, 1, () => this.container(marker));
      default:
        throw new MalformedInput(`AMF 0 has no type ${marker}.`);
    }
  }

  private container(marker: number): AmfValue {
    if (marker === Marker.strictArray) return this.items();
    if (marker === Marker.ecmaArray) this.bytes.skip(4); // a count, which encoders often get wrong
    const name = marker === Marker.typedObject ? this.readName() : '';
    const object = this.properties();
    if (name) origins.set(object, { kind: 'class', name });
    return object;
  }

  private items(): AmfValue[] {
    const items: AmfValue[] = [];
    for (let left = this.bytes.uint(4); left > 0; left--) items.push(this.read());
    return items;
  }

  private properties(): AmfObject {
    const entries: [string, AmfValue][] = [];
    // Some encoders leave the end marker off the message's last object.
    while (this.bytes.remaining > 0) {
      const name = this.readName();
      const marker = this.bytes.uint(1);
      if (marker === Marker.objectEnd) break;
      entries.push([name, this.value(marker)]);
    }
    // Defines own properties, so `__proto__` is a name like any other.
    return Object.fromEntries(entries);
  }

  private text(lengthSize: number): string {
    const bytes = this.bytes.take(this.bytes.uint(lengthSize));
    this.budget.countBytes(bytes.length);
    return bytes.toString();
  }
}
