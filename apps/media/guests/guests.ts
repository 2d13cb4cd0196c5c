import type { Application } from '../config/configuration.js';
import type { Modules } from '../modules/modules.js';
import type { SharedObjects } from '../shared-objects/shared-objects.js';
import { GONE, Guest, tell } from './guest.js';
import type { GuestDesk, Invocation, MethodAnswer, Post } from './messages.js';

/** The node's RTMP connections that a module or a shared object has to do with. Other players cost nothing here. */
export class Guests {
  private readonly byId = new Map<string, Guest>();
  private readonly byApplication = new WeakMap<Application, Set<Guest>>();
  private calls = 0;

  constructor(
    private readonly modules: Pick<Modules, 'call' | 'tell'>,
    private readonly objects: SharedObjects,
  ) {}

  find(id: string): Guest | undefined {
    return this.byId.get(id);
  }

  acceptedBy(application: Application): Guest[] {
    return [...(this.byApplication.get(application) ?? [])].filter(({ state }) => state === 'accepted');
  }

  /** For the sessions of one process. */
  deskFor(post: Post): GuestDesk {
    const { byId, modules, objects } = this;
    return {
      arrive: (application, visitor, introduction): void => {
        const guest = new Guest(application, visitor, introduction, post);
        byId.set(introduction.id, guest);
        this.byApplication.set(application, (this.byApplication.get(application) ?? new Set()).add(guest));
      },
      accept: (id): void => {
        const guest = byId.get(id);
        if (!guest) return;
        guest.state = 'accepted';
        modules.tell(guest.application, 'onConnectAccept', () => guest.facts);
      },
      stand: (id, standing): void => void Object.assign(byId.get(id) ?? {}, { standing }),
      call: async (id, invocation): Promise<MethodAnswer> => {
        const guest = byId.get(id);
        return guest ? await modules.call(guest, invocation) : GONE;
      },
      share: async (id, message): Promise<void> => {
        const guest = byId.get(id);
        if (guest) await objects.receive(guest, message);
      },
      answer: (id, callId, answer): void => byId.get(id)?.settle(callId, answer),
      leave: (id, reason): void => this.leave(byId.get(id), reason),
    };
  }

  leaveAll(post: Post, reason: string): void {
    for (const guest of this.byId.values()) if (guest.post === post) this.leave(guest, reason);
  }

  /** Calls a method that the clients have. The answers are in their order. */
  call(guests: readonly Guest[], call: Invocation & { timeoutMs: number; isForAll: boolean }): Promise<MethodAnswer>[] {
    const callId = ++this.calls;
    const answers = guests.map((guest) => guest.expect(callId));
    tell(guests, { ...call, type: 'call', callId });
    return answers;
  }

  /** Calls a built-in method, as the client would have. */
  callCore(guest: Guest, invocation: Invocation): Promise<MethodAnswer> {
    const callId = ++this.calls;
    const answer = guest.expect(callId);
    tell([guest], { ...invocation, type: 'callCore', callId });
    return answer;
  }

  private leave(guest: Guest | undefined, reason: string): void {
    if (!guest) return;
    this.byId.delete(guest.introduction.id);
    this.byApplication.get(guest.application)?.delete(guest);
    guest.end();
    this.objects.releaseAll(guest);
    this.modules.tell(guest.application, 'onDisconnect', () => ({ ...guest.facts, reason }));
  }
}
