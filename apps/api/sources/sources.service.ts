import { Injectable } from '@nestjs/common';
import { isSourceFile } from '#libs/contract/relays';
import type { ApplicationOwner } from '../applications/owner.js';
import { Problem } from '../http/problem.js';
import { Fleet } from '../nodes/fleet.js';
import { chooseNode, presentUrl, readUrl } from '../relays/relay-input.js';
import { presentRelay } from '../relays/relay-state.js';
import { type Editing, RelayStore } from '../relays/relay-store.js';
import { RelayEntity } from '../relays/relay.entity.js';
import { type Page, PageArgs, PageWindow } from '../schema/paging.js';
import { CreateSourceInput, Source, UpdateSourceInput } from './source.dto.js';

type Row = RelayEntity<'source'>;

/** What a viewer or a module has had pulled has no row, and is listed as one of this version for as long as that lasts. */
const UNSTORED = 0;

@Injectable()
export class SourcesService {
  constructor(
    private readonly store: RelayStore,
    private readonly fleet: Fleet,
  ) {}

  async list(whose: ApplicationOwner, args: PageArgs): Promise<Page<Source>> {
    const page = new PageWindow(args).slice(await this.rowsOf(whose), ({ id }) => id);
    return { ...page, items: page.items.map(this.present) };
  }

  async get(whose: ApplicationOwner, id: string): Promise<Source> {
    return this.present(await this.find(whose, id));
  }

  async named(whose: ApplicationOwner, names: { instance: string; stream: string }): Promise<Source | undefined> {
    const row = (await this.rowsOf(whose)).find(
      ({ instance, stream }) => instance === names.instance && stream === names.stream,
    );
    return row && this.present(row);
  }

  async create(whose: ApplicationOwner, input: CreateSourceInput & { id?: string }): Promise<Source> {
    const row = await this.store.create('source', whose, input, async (editing, stream) => {
      const usual = { url: null, isTrusted: false, transport: 'tcp', isStarted: !editing.pullsOnDemand } as const;
      return edit(editing, stream, { ...usual, node: await chooseNode(editing, input.node) }, input);
    });
    return this.present(row);
  }

  async update(
    whose: ApplicationOwner,
    id: string,
    input: UpdateSourceInput,
    version?: number,
    verb?: string,
  ): Promise<Source> {
    const settings = (editing: Editing, row: Row): Promise<Row['settings']> =>
      edit(editing, row.stream, row.settings, input);
    return this.present(await this.store.update('source', whose, id, { verb, input, version, settings }));
  }

  delete(whose: ApplicationOwner, id: string, version?: number): Promise<void> {
    return this.store.delete('source', whose, id, version);
  }

  async start(whose: ApplicationOwner, id: string): Promise<Source> {
    const { version, instance, stream, settings } = await this.find(whose, id);
    if (version !== UNSTORED) return this.update(whose, id, { isStarted: true }, undefined, 'start');
    if (!isSourceFile(stream))
      throw new Problem(409, 'An alias or a module runs this source. Create one with its URL.');
    return this.create(whose, { id, instance, stream, node: settings.node, isStarted: true });
  }

  /** Where the stream type pulls, the next viewer starts it again. */
  async stop(whose: ApplicationOwner, id: string): Promise<Source> {
    const row = await this.find(whose, id);
    return row.settings.isStarted
      ? this.update(whose, id, { isStarted: false }, undefined, 'stop')
      : this.command(whose, row, 'stop');
  }

  async reset(whose: ApplicationOwner, id: string): Promise<Source> {
    return this.command(whose, await this.find(whose, id), 'reset');
  }

  private async command(whose: ApplicationOwner, row: Row, verb: 'stop' | 'reset'): Promise<Source> {
    const { id: sourceId, vhostId, applicationId } = row;
    this.fleet.checkView();
    const nodes = this.fleet.nodes.filter((node) => node.carries(vhostId));
    await Promise.all(
      nodes.map((node) => node.ask({ name: `${verb}Source`, scope: { vhostId, applicationId }, sourceId })),
    );
    await this.store.record(verb, whose, row);
    return this.present(row);
  }

  private async find(whose: ApplicationOwner, id: string): Promise<Row> {
    const row = (await this.rowsOf(whose)).find((each) => each.id === id);
    if (!row) throw Problem.notFound('source', id);
    return row;
  }

  private async rowsOf(whose: ApplicationOwner): Promise<Row[]> {
    const { owner, rows } = await this.store.all('source', whose);
    const stored = new Set(rows.map(({ instance, stream }) => `${instance}/${stream}`));
    const unstored = this.fleet.nodes.flatMap(({ name: node, report }) =>
      (report?.whole.relays ?? [])
        .filter(
          ({ isUnstored, applicationId, instance, stream }) =>
            isUnstored && applicationId === owner.id && !stored.has(`${instance}/${stream}`),
        )
        .map(({ id, applicationId, instance, stream, createdAtMs }): Row => ({
          ...{ id, applicationId, instance, stream, vhostId: owner.vhostId, kind: 'source', version: UNSTORED },
          createdAt: new Date(createdAtMs).toISOString(),
          settings: { url: null, isTrusted: false, transport: 'tcp', isStarted: false, node },
        })),
    );
    return [...rows, ...unstored];
  }

  private readonly present = (row: Row): Source => {
    const { url, transport, isStarted, node } = row.settings;
    const { relay, detail } = presentRelay(this.fleet, row);
    return {
      ...relay,
      url: url === null ? detail : presentUrl(url, 'source'),
      isFile: url === null && isSourceFile(row.stream),
      transport,
      isStarted,
      node,
    };
  };
}

async function edit(
  editing: Editing,
  stream: string,
  present: Row['settings'],
  input: UpdateSourceInput,
): Promise<Row['settings']> {
  const { url, transport = present.transport, isStarted = present.isStarted } = input;
  const origin = url
    ? await readUrl(editing, 'source', url, present)
    : url === null
      ? { url, isTrusted: false }
      : present;
  if (origin.url === null && !isSourceFile(stream))
    throw Problem.invalid('url', 'is required, unless the stream is a .stream or .sdp file');
  const node = input.node === undefined ? present.node : await chooseNode(editing, input.node);
  return { url: origin.url, isTrusted: origin.isTrusted, transport, isStarted, node };
}
