import { ByteReader } from '#libs/codecs/byte-reader';
import { LimitExceeded, MalformedInput } from '#libs/media/errors';
import { type AmfObject, type AmfValue, Marker } from './value.js';

/** One byte can stand for a value, so a message's size alone doesn't bound the memory that its values take. */
const MAX_VALUES = 100_000;

/** Reads the AMF 0 values of one message, in order. */
export class AmfReader {
  private readonly bytes: ByteReader;
  private count = 0;
  /** What references point at. An object enters when it is complete, so no value can contain itself. */
  private readonly objects: AmfValue[] = [];

  constructor(
    message: Buffer,
    private readonly maxDepth: number,
  ) {
    this.bytes = new ByteReader(message, 'AMF message');
  }

  get remaining(): number {
    return this.bytes.remaining;
  }

  readAll(): AmfValue[] {
    const values: AmfValue[] = [];
    while (this.bytes.remaining > 0) values.push(this.read());
    return values;
  }

  read(): AmfValue {
    return this.value(this.bytes.uint(1), 0);
  }

  private value(marker: number, depth: number): AmfValue {
    if (++this.count > MAX_VALUES) throw new LimitExceeded(`An AMF message is past the limit of ${MAX_VALUES} values.`);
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
        return this.objects[this.bytes.uint(2)];
      case Marker.date: {
        const date = new Date(this.bytes.double());
        this.bytes.skip(2); // time zone: reserved
        return date;
      }
      case Marker.object:
      case Marker.typedObject:
      case Marker.ecmaArray:
      case Marker.strictArray:
        return this.container(marker, depth + 1);
      default:
        throw new MalformedInput(
          marker === Marker.amf3 ? 'AMF 3 values are not read: use AMF 0.' : `AMF 0 has no type ${marker}.`,
        );
    }
  }

  private container(marker: number, depth: number): AmfValue {
    if (depth > this.maxDepth) throw new LimitExceeded(`AMF values nest past the limit of ${this.maxDepth} levels.`);
    const index = this.objects.push(undefined) - 1;
    if (marker === Marker.typedObject) this.text(2); // class name
    if (marker === Marker.ecmaArray) this.bytes.skip(4); // a count, which encoders often get wrong
    return (this.objects[index] = marker === Marker.strictArray ? this.items(depth) : this.properties(depth));
  }

  private items(depth: number): AmfValue[] {
    const items: AmfValue[] = [];
    for (let left = this.bytes.uint(4); left > 0; left--) items.push(this.value(this.bytes.uint(1), depth));
    return items;
  }

  private properties(depth: number): AmfObject {
    const entries: [string, AmfValue][] = [];
    // Some encoders leave the end marker off the message's last object.
    while (this.bytes.remaining > 0) {
      const name = this.text(2);
      const marker = this.bytes.uint(1);
      if (marker === Marker.objectEnd) break;
      entries.push([name, this.value(marker, depth)]);
    }
    // Defines own properties, so `__proto__` is a name like any other.
    return Object.fromEntries(entries);
  }

  private text(lengthSize: number): string {
    return this.bytes.take(this.bytes.uint(lengthSize)).toString();
  }
}
