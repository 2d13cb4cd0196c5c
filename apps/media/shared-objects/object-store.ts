import type { Limits } from '#libs/runtime/limits';
import type { Application, Vhost } from '../config/configuration.js';
import { Refusal } from '../gate/refusal.js';
import type { Guest } from '../guests/guest.js';
import { checkNames, type ObjectAddress, objectKey } from './names.js';
import type { ObjectFiles } from './object-files.js';
import { type Edits, SharedObject, sizeOf } from './shared-object.js';

/** One vhost's shared objects, all in memory, and held to the limits. */
export class ObjectStore {
  /** The inner maps are by key. */
  private readonly byApplication = new Map<Application, Map<string, SharedObject>>();
  private bytes = 0;

  private constructor(
    private readonly files: ObjectFiles,
    private readonly limits: Limits,
  ) {}

  static async load(vhost: Vhost, files: ObjectFiles, limits: Limits): Promise<ObjectStore> {
    const store = new ObjectStore(files, limits);
    for (const { applicationId, instance, name, slots, version, fileBytes } of await files.readAll()) {
      const application = vhost.byId.get(applicationId);
      if (!application) {
        await files.remove(objectKey(applicationId, instance, name));
        continue;
      }
      Object.assign(store.add({ application, instance, name }, true), { slots, version, fileBytes });
      store.bytes += sizeOf(slots);
    }
    return store;
  }

  of(application: Application): SharedObject[] {
    return [...(this.byApplication.get(application)?.values() ?? [])];
  }

  find({ application, instance, name }: ObjectAddress): SharedObject | undefined {
    return this.byApplication.get(application)?.get(objectKey(application.config.id, instance, name));
  }

  /** The caller takes a turn on it at once, after which it is dropped if nobody needs it. */
  open(address: ObjectAddress, isPersistent: boolean): SharedObject {
    const known = this.find(address);
    if (known) return known;
    const { application, instance, name } = address;
    checkNames(name);
    this.files.checkReadable(objectKey(application.config.id, instance, name));
    const { maxSharedObjects } = this.limits;
    if ((this.byApplication.get(application)?.size ?? 0) >= maxSharedObjects)
      throw new Refusal('overLimit', `The application is at its limit of ${maxSharedObjects} shared objects.`);
    return this.add(address, isPersistent);
  }

  /** All or nothing, and nobody hears of it before it is on disk. The caller has the object's turn. */
  async edit(object: SharedObject, edits: Edits, author?: Guest): Promise<void> {
    const slots = new Map(object.slots);
    for (const [slot, value] of edits) {
      if (value) slots.set(slot, value.toString('latin1'));
      else slots.delete(slot);
    }
    const changed = [...edits.keys()].filter((slot) => slots.get(slot) !== object.slots.get(slot));
    if (changed.length > 0) {
      const version = (object.version + 1) >>> 0;
      const growth = this.reserve(sizeOf(object.slots), sizeOf(slots));
      try {
        if (object.isPersistent) object.fileBytes = await this.files.write(object, slots, version);
      } catch (error) {
        this.bytes -= growth;
        throw error;
      }
      [object.slots, object.version] = [slots, version];
    }
    const others = [...object.users].filter((user) => user !== author);
    if (author)
      object.tell(
        [...edits].map(([slot, value]) => ({ type: value ? 'success' : 'remove', slot })),
        [author],
      );
    object.tell(
      changed.map((slot) => object.eventOf(slot)),
      others,
    );
  }

  /** Removes every slot, and with them the object, once nobody uses it. */
  empty(object: SharedObject): Promise<void> {
    return object.inTurn(() => this.edit(object, new Map([...object.slots.keys()].map((slot) => [slot, undefined]))));
  }

  /** An application that is deleted takes its objects with it. `load` does that for one deleted earlier. */
  sweep(): void {
    for (const [application, objects] of this.byApplication) {
      if (!application.isRemoved) continue;
      this.byApplication.delete(application);
      for (const object of objects.values()) this.empty(object).catch(() => undefined);
    }
  }

  private reserve(before: number, after: number): number {
    const { maxSharedObjectBytes: ofObject, maxVhostSharedObjectBytes: ofVhost } = this.limits;
    const growth = after - before;
    if (growth > 0 && after > ofObject)
      throw new Refusal('tooLarge', `That would take the shared object past the limit of ${ofObject} bytes.`);
    if (growth > 0 && this.bytes + growth > ofVhost)
      throw new Refusal('overLimit', `That would take the vhost's shared objects past the limit of ${ofVhost} bytes.`);
    this.bytes += growth;
    return growth;
  }

  private add(address: ObjectAddress, isPersistent: boolean): SharedObject {
    const object = new SharedObject(address, isPersistent, this.drop);
    const objects = this.byApplication.get(address.application) ?? new Map<string, SharedObject>();
    this.byApplication.set(address.application, objects.set(object.key, object));
    return object;
  }

  private readonly drop = (object: SharedObject): void => {
    this.bytes -= sizeOf(object.slots);
    object.slots = new Map();
    if (this.find(object.address) === object) this.byApplication.get(object.address.application)?.delete(object.key);
  };
}
