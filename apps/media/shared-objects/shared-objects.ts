import type { SharedObjectMessage } from '#libs/protocols/rtmp/shared-object';
import type { Limits } from '#libs/runtime/limits';
import type { Log } from '#libs/runtime/log';
import type { Configuration, Vhost } from '../config/configuration.js';
import type { Guest } from '../guests/guest.js';
import type { Storage } from '../storage/storage.js';
import { Member } from './member.js';
import { ObjectFiles } from './object-files.js';
import { ObjectStore } from './object-store.js';

/** The node's remote shared objects. A vhost's are read from disk when the first of them is needed. */
export class SharedObjects {
  private readonly loading = new WeakMap<Vhost, Promise<ObjectStore>>();
  private readonly loaded = new Map<Vhost, ObjectStore>();
  private readonly members = new WeakMap<Guest, Member>();

  constructor(
    private readonly configuration: Configuration,
    private readonly storage: Storage,
    private readonly limits: Limits,
    private readonly log: Log,
  ) {}

  storeOf(vhost: Vhost): Promise<ObjectStore> {
    const known = this.loading.get(vhost);
    if (known) return known;
    const store = ObjectStore.load(vhost, new ObjectFiles(vhost, this.storage, this.log), this.limits);
    this.loading.set(vhost, store);
    store.then(
      (ready) => this.loaded.set(vhost, ready),
      () => this.loading.delete(vhost),
    );
    return store;
  }

  /** A client's messages come one at a time. */
  async receive(guest: Guest, message: SharedObjectMessage): Promise<void> {
    const member = this.members.get(guest) ?? new Member(guest, await this.storeOf(guest.application.vhost));
    this.members.set(guest, member);
    await member.receive(message);
  }

  releaseAll(guest: Guest): void {
    this.members.get(guest)?.releaseAll();
  }

  /** A deleted vhost's files stay, as its content does. */
  sweep(): void {
    for (const [vhost, store] of this.loaded) {
      if (this.configuration.findVhost(vhost.config.id, '') === vhost) store.sweep();
      else this.loaded.delete(vhost);
    }
  }
}
