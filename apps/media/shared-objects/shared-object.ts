import type { AmfObject } from '#libs/formats/amf0/value';
import {
  decodeValue,
  type SharedObjectEvent,
  type SharedObjectMessage,
  writeSharedObject,
} from '#libs/protocols/rtmp/shared-object';
import { SerialQueue } from '#libs/runtime/serial-queue';
import { type Guest, tell } from '../guests/guest.js';
import { type ObjectAddress, objectKey } from './names.js';
import { faultMessages } from './status.js';

/** About what a slot takes in memory beside its name and value. */
const SLOT_OVERHEAD_BYTES = 64;

/** Each value is its AMF bytes as Latin-1: a small `Buffer` would keep the whole of its pool alive. */
export type Slots = ReadonlyMap<string, string>;

/** By slot. Undefined removes it. */
export type Edits = ReadonlyMap<string, Buffer | undefined>;

export function sizeOf(slots: Slots): number {
  let bytes = 0;
  for (const [slot, value] of slots) bytes += SLOT_OVERHEAD_BYTES + Buffer.byteLength(slot) + value.length;
  return bytes;
}

/** One remote shared object, and those who use it. */
export class SharedObject {
  readonly key: string;
  slots: Slots = new Map();
  /** Rises with each request that changes something. */
  version = 0;
  /** The size of its file, or 0 where it has none. */
  fileBytes = 0;
  readonly users = new Set<Guest>();
  /** The modules that have written to it, for whom it is kept even if it is temporary. */
  readonly holders = new Set<object>();
  private readonly turns = new SerialQueue();
  private waiting = 0;

  constructor(
    readonly address: ObjectAddress,
    readonly isPersistent: boolean,
    private readonly onUnused: (object: SharedObject) => void,
  ) {
    this.key = objectKey(address.application.config.id, address.instance, address.name);
  }

  get head(): Omit<SharedObjectMessage, 'events'> {
    return { name: this.address.name, version: this.version, isPersistent: this.isPersistent };
  }

  get values(): AmfObject {
    return Object.fromEntries(
      [...this.slots].map(([slot, value]) => [slot, decodeValue(Buffer.from(value, 'latin1'))]),
    );
  }

  /** A change takes as long as the disk does, and all users must see one order. */
  async inTurn<T>(work: () => Promise<T> | T): Promise<T> {
    this.waiting++;
    try {
      return await this.turns.run(work);
    } finally {
      this.waiting--;
      this.review();
    }
  }

  review(): void {
    const isKept = this.slots.size > 0 && (this.isPersistent || this.holders.size > 0);
    if (!isKept && this.waiting + this.users.size === 0) this.onUnused(this);
  }

  /** What tells a client how a slot stands. */
  eventOf(slot: string): SharedObjectEvent {
    const value = this.slots.get(slot);
    return value === undefined
      ? { type: 'remove', slot }
      : { type: 'change', slot, value: Buffer.from(value, 'latin1') };
  }

  /** The bytes are made once for each encoding. A user who may no longer read is put out. */
  tell(events: readonly SharedObjectEvent[], guests: Iterable<Guest> = this.users): void {
    if (events.length === 0) return;
    const all = [...guests];
    for (const encoding of [0, 3] as const) {
      const readers: Guest[] = [];
      for (const guest of all.filter(({ introduction }) => introduction.encoding === encoding)) {
        if (guest.may('read', this.address.name)) readers.push(guest);
        else if (this.users.delete(guest)) {
          const messages = faultMessages(this.head, 'NoReadAccess', 'It may no longer be read.', encoding);
          tell([guest], { type: 'send', messages });
        }
      }
      if (readers.length > 0)
        tell(readers, { type: 'send', messages: [writeSharedObject({ ...this.head, events }, encoding)] });
    }
  }
}
