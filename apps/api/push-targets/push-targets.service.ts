import { Injectable } from '@nestjs/common';
import type { ApplicationOwner } from '../applications/owner.js';
import { Fleet } from '../nodes/fleet.js';
import { presentUrl, readUrl } from '../relays/relay-input.js';
import { presentRelay } from '../relays/relay-state.js';
import { RelayStore } from '../relays/relay-store.js';
import { RelayEntity } from '../relays/relay.entity.js';
import { type Page, PageArgs } from '../schema/paging.js';
import { CreatePushTargetInput, PushTarget, UpdatePushTargetInput } from './push-target.dto.js';

@Injectable()
export class PushTargetsService {
  constructor(
    private readonly store: RelayStore,
    private readonly fleet: Fleet,
  ) {}

  list(whose: ApplicationOwner, args: PageArgs): Promise<Page<PushTarget>> {
    return this.store.page('push', whose, args, this.present);
  }

  async get(whose: ApplicationOwner, id: string): Promise<PushTarget> {
    return this.present(await this.store.get('push', whose, id));
  }

  delete(whose: ApplicationOwner, id: string, version?: number): Promise<void> {
    return this.store.delete('push', whose, id, version);
  }

  async create(whose: ApplicationOwner, input: CreatePushTargetInput): Promise<PushTarget> {
    const { name, url, isStarted = true } = input;
    return this.present(
      await this.store.create('push', whose, input, async (editing) => ({
        ...(await readUrl(editing, 'push', url)),
        isStarted,
        name,
      })),
    );
  }

  async update(
    whose: ApplicationOwner,
    id: string,
    input: UpdatePushTargetInput,
    version?: number,
  ): Promise<PushTarget> {
    const row = await this.store.update('push', whose, id, {
      input,
      version,
      settings: async (editing, { settings }) => ({
        ...(input.url === undefined ? settings : await readUrl(editing, 'push', input.url, settings)),
        isStarted: input.isStarted ?? settings.isStarted,
        name: settings.name,
      }),
    });
    return this.present(row);
  }

  private readonly present = (row: RelayEntity<'push'>): PushTarget => {
    const { relay, detail: sdp } = presentRelay(this.fleet, row);
    const { name = null, url, isStarted } = row.settings;
    return { ...relay, name, url: presentUrl(url, 'push'), isStarted, sdp };
  };
}
