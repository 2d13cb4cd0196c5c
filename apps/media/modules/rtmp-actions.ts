import { z } from 'zod';
import { DEFAULT_INSTANCE } from '#libs/contract/names';
import type { AmfValue } from '#libs/formats/amf0/value';
import { encodeValue } from '#libs/protocols/rtmp/shared-object';
import type { Application } from '../config/configuration.js';
import { shownReason } from '../gate/refusal.js';
import { GONE, type Guest, tell } from '../guests/guest.js';
import type { Guests } from '../guests/guests.js';
import type { Invocation, MethodAnswer } from '../guests/messages.js';
import { checkNames, type ObjectAddress } from '../shared-objects/names.js';
import type { ObjectStore } from '../shared-objects/object-store.js';
import type { SharedObject } from '../shared-objects/shared-object.js';
import type { SharedObjects } from '../shared-objects/shared-objects.js';
import { amfValue } from './amf-values.js';

export interface RtmpHost {
  readonly guests: Guests;
  readonly sharedObjects: SharedObjects;
  /** Calls the method that comes before a module's. */
  callPrevious(module: string, guest: Guest, invocation: Invocation): Promise<MethodAnswer>;
}

const invocation = z.object({ name: z.string().min(1), args: z.array(amfValue).default([]) });
const callOptions = z.object({ timeoutMs: z.int().min(1).max(60_000).default(10_000) }).prefault({});
const access = z.object({ read: z.array(z.string()).optional(), write: z.array(z.string()).optional() });
const objectRef = z.object({
  name: z.string(),
  instance: z.string().min(1).default(DEFAULT_INSTANCE),
  isPersistent: z.boolean().default(false),
});

/** What one module does with one application's RTMP clients and shared objects. */
export class RtmpActions {
  private store: ObjectStore | undefined;

  readonly handlers: Readonly<Partial<Record<string, (...args: unknown[]) => unknown>>> = {
    clients: () => this.host.guests.acceptedBy(this.application).map(({ facts }) => facts),
    callClient: async (id, name, args, options) => {
      const guest = this.find(id);
      const call = { ...invocation.parse({ name, args }), ...callOptions.parse(options), isForAll: false };
      const [answer = GONE] = guest?.state === 'accepted' ? this.host.guests.call([guest], call) : [];
      return valueOf(await answer);
    },
    callClients: (instance, name, args, options) => {
      const guests = this.guestsIn(instance);
      const call = { ...invocation.parse({ name, args }), ...callOptions.parse(options), isForAll: true };
      const answers = this.host.guests.call(guests, call);
      return Promise.all(
        guests.map(async ({ introduction }, at) => ({ clientId: introduction.id, ...(await answers[at]) })),
      );
    },
    broadcast: (instance, name, args) => {
      const call = { ...invocation.parse({ name, args }), callId: 0, timeoutMs: 0, isForAll: true };
      tell(this.guestsIn(instance), { ...call, type: 'call' });
    },
    callPrevious: async (id, name, args) => {
      const guest = this.find(id);
      return valueOf(guest ? await this.host.callPrevious(this.module, guest, invocation.parse({ name, args })) : GONE);
    },
    setSharedObjectAccess: (id, lists) => {
      const guest = this.find(id);
      if (!guest) throw new Error('The client is not connected.');
      guest.access = { ...guest.access, ...access.parse(lists) };
    },
    readObject: async (ref) => {
      const object = (await this.load()).find(this.addressOf(ref));
      return (await object?.inTurn(() => object.values)) ?? {};
    },
    changeObject: async (ref, given) => {
      const slots = z.array(z.tuple([z.string(), amfValue])).parse(given);
      const edits = new Map(
        slots.map(([slot, value]) => [slot, value === undefined ? undefined : encodeValue(value, 0)]),
      );
      const address = this.addressOf(ref);
      checkNames(address.name, edits.keys());
      const store = await this.load();
      const object = checkPersistence(store.open(address, objectRef.parse(ref).isPersistent), ref);
      object.holders.add(this);
      await object.inTurn(() => store.edit(object, edits));
    },
    sendOnObject: async (ref, handler, given) => {
      const { name, args } = invocation.parse({ name: handler, args: given });
      const values = [name, ...args].map((value) => encodeValue(value, 0));
      const object = (await this.load()).find(this.addressOf(ref));
      await object?.inTurn(() => object.tell([{ type: 'send', values }]));
    },
    clearObject: async (ref) => {
      const store = await this.load();
      const object = store.find(this.addressOf(ref));
      if (object) await store.empty(checkPersistence(object, ref));
    },
  };

  constructor(
    private readonly module: string,
    private readonly application: Application,
    private readonly host: RtmpHost,
  ) {}

  /** Does nothing for an id that is no RTMP client's of the application. */
  disconnect(id: string, reason: string): void {
    const guest = this.find(id);
    if (guest) tell([guest], { type: 'hangUp', reason: shownReason(reason) });
  }

  /** Access that it has set stays, as to drop it could open what it had closed. */
  undoAll(): void {
    for (const object of this.store?.of(this.application) ?? []) if (object.holders.delete(this)) object.review();
  }

  private find(id: unknown): Guest | undefined {
    const guest = this.host.guests.find(z.string().parse(id));
    return guest?.application === this.application ? guest : undefined;
  }

  private guestsIn(given: unknown): Guest[] {
    const instance = z.string().parse(given).normalize();
    return this.host.guests
      .acceptedBy(this.application)
      .filter(({ introduction }) => introduction.instance === instance);
  }

  private addressOf(ref: unknown): ObjectAddress {
    const { instance, name } = objectRef.parse(ref);
    return { application: this.application, instance: instance.normalize(), name };
  }

  private async load(): Promise<ObjectStore> {
    return (this.store = await this.host.sharedObjects.storeOf(this.application.vhost));
  }
}

function checkPersistence(object: SharedObject, ref: unknown): SharedObject {
  if (object.isPersistent === objectRef.parse(ref).isPersistent) return object;
  throw new Error(`The shared object is ${object.isPersistent ? 'persistent' : 'temporary'}.`);
}

function valueOf(answer: MethodAnswer): AmfValue {
  if ('failure' in answer) throw new Error(answer.failure);
  return answer.value;
}
