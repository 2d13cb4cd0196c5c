import type { SharedObjectEvent, SharedObjectMessage } from '#libs/protocols/rtmp/shared-object';
import { Refusal } from '../gate/refusal.js';
import { type Guest, tell } from '../guests/guest.js';
import type { ObjectStore } from './object-store.js';
import type { Edits, SharedObject } from './shared-object.js';
import { faultMessages, type ObjectFault } from './status.js';

const MAX_OBJECTS_IN_USE = 64;

type Head = Omit<SharedObjectMessage, 'events'>;

/** Carries out what one client asks of shared objects (RTMP 1.0, 7.1.3). Of two changes to a slot, the later wins. */
export class Member {
  /** By name. */
  private readonly used = new Map<string, SharedObject>();

  constructor(
    private readonly guest: Guest,
    private readonly store: ObjectStore,
  ) {}

  async receive({ events, ...head }: SharedObjectMessage): Promise<void> {
    let edits = new Map<string, Buffer | undefined>();
    for (const event of events) {
      if (event.type === 'requestChange' || event.type === 'requestRemove') {
        edits.set(event.slot, 'value' in event ? event.value : undefined);
        continue;
      }
      if (edits.size > 0) await this.edit(head, edits);
      edits = new Map();
      if (event.type === 'use' && !(await this.use(head))) return;
      if (event.type === 'release') this.release(head.name);
      if (event.type === 'send') await this.send(head, event);
    }
    if (edits.size > 0) await this.edit(head, edits);
  }

  releaseAll(): void {
    for (const name of this.used.keys()) this.release(name);
  }

  /** Whatever version the client has, it is given the whole object anew. */
  private async use(head: Head): Promise<boolean> {
    const { guest, used } = this;
    const { name, isPersistent } = head;
    if (!guest.may('read', name))
      return this.refuse(head, 'NoReadAccess', 'The client may not read this shared object.');
    if (!used.has(name) && used.size >= MAX_OBJECTS_IN_USE)
      return this.refuse(
        head,
        'ObjectCreationFailed',
        `The client is at the limit of ${MAX_OBJECTS_IN_USE} shared objects.`,
      );
    try {
      const { application, introduction } = guest;
      const object = this.store.open({ application, instance: introduction.instance, name }, isPersistent);
      if (object.isPersistent !== isPersistent)
        return this.refuse(
          head,
          'BadPersistence',
          `This shared object is ${isPersistent ? 'temporary' : 'persistent'}.`,
        );
      return await object.inTurn(() => {
        if (guest.state === 'gone') return false;
        used.set(name, object);
        object.users.add(guest);
        const slots = [...object.slots.keys()].map((slot) => object.eventOf(slot));
        object.tell([{ type: 'useSuccess' }, { type: 'clear' }, ...slots], [guest]);
        return true;
      });
    } catch (error) {
      if (error instanceof Refusal) return this.refuse(head, 'ObjectCreationFailed', error.message);
      throw error;
    }
  }

  private release(name: string): void {
    const object = this.used.get(name);
    this.used.delete(name);
    object?.users.delete(this.guest);
    object?.review();
  }

  private async edit(head: Head, edits: Edits): Promise<void> {
    const object = this.find(head);
    await object?.inTurn(async () => {
      try {
        if (this.mayWrite(object)) return await this.store.edit(object, edits, this.guest);
      } catch (error) {
        if (!(error instanceof Refusal)) throw error;
        this.refuse(object.head, 'Flush.Failed', error.message);
      }
      // The client has changed its own copy already.
      object.tell(
        [...edits.keys()].map((slot) => object.eventOf(slot)),
        [this.guest],
      );
    });
  }

  /** It goes to the sender too. */
  private async send(head: Head, event: SharedObjectEvent): Promise<void> {
    const object = this.find(head);
    await object?.inTurn(() => this.mayWrite(object) && object.tell([event]));
  }

  private find(head: Head): SharedObject | undefined {
    const object = this.used.get(head.name);
    if (object?.users.has(this.guest)) return object;
    return void this.refuse(head, 'NoWriteAccess', 'The client is not using this shared object.');
  }

  private mayWrite({ head }: SharedObject): boolean {
    return (
      this.guest.may('write', head.name) ||
      this.refuse(head, 'NoWriteAccess', 'The client may not write to this shared object.')
    );
  }

  private refuse(head: Head, fault: ObjectFault, reason: string): false {
    tell([this.guest], {
      type: 'send',
      messages: faultMessages(head, fault, reason, this.guest.introduction.encoding),
    });
    return false;
  }
}
