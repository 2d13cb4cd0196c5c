import { Injectable } from '@nestjs/common';
import { In } from 'typeorm';
import { isSourceFile } from '#libs/contract/relays';
import { element } from '#libs/formats/xml';
import { ownedScope, type Principal } from '../access/principal.js';
import { ApplicationEntity } from '../applications/application.entity.js';
import { readStreamNames } from '../applications/stream-names.js';
import { Database } from '../database/database.js';
import { Problem } from '../http/problem.js';
import { Fleet } from '../nodes/fleet.js';
import { RelayEntity } from '../relays/relay.entity.js';
import { Source } from '../sources/source.dto.js';
import { SourcesService } from '../sources/sources.service.js';
import { chosenVhostName } from '../vhosts/find-vhost.js';
import { button, field, page, plainForm, text } from './pages.js';
import type { ProviderQuery } from './provider-query.js';

const ACTION = '/streammanager/streamAction';
const MAX_ROWS = 500;

/** Wowza's Stream Manager, over our sources. */
@Injectable()
export class StreamManagerService {
  constructor(
    private readonly database: Database,
    private readonly sources: SourcesService,
    private readonly fleet: Fleet,
  ) {}

  async page(caller: Principal): Promise<string> {
    const rows: string[] = [];
    for (const { name: application, vhost: { name: vhost = '' } = {} } of await this.applicationsWithSources(caller)) {
      if (rows.length >= MAX_ROWS) break;
      const { items } = await this.sources.list({ caller, vhost, application }, { limit: MAX_ROWS - rows.length });
      rows.push(...items.map((source) => row(vhost, application, source)));
    }
    const head = element(
      'tr',
      {},
      ...['Vhost', 'Application', 'Stream', 'URL', 'State', 'Last error', ''].map((name) => text('th', name)),
    );
    const fields = [
      field('Vhost', 'vhostName', await chosenVhostName(this.database.reader, caller)),
      field('Application', 'appName', 'live'),
      field('.stream or .sdp file', 'streamName'),
    ];
    return page(
      'Stream manager',
      rows.length > 0 ? element('table', {}, head, ...rows) : text('p', 'There is no source.'),
      text('h2', 'Start a file'),
      plainForm(ACTION, {}, ...fields, button('startStream', 'Start')),
    );
  }

  /** `mediaCasterType` is not needed: the URL says what the source is. */
  async act(caller: Principal, given: ProviderQuery): Promise<void> {
    const action = /^(start|stop|reset)stream$/.exec(given.need('action').toLowerCase())?.[1];
    if (!action) throw Problem.invalid('action', 'must be startStream, stopStream or resetStream');
    if (given.need('streamName').includes('://'))
      throw Problem.invalid('streamName', 'must be a source, or a .stream file that holds the URL');
    const [application = '', instance] = given.need('appName').split('/').filter(Boolean);
    const owner = {
      caller,
      vhost: await chosenVhostName(this.database.reader, caller, given.get('vhostName')),
      application,
    };
    const names = readStreamNames({ instance, stream: given.need('streamName') });
    const source = await this.sources.named(owner, names);
    if (!source && (action !== 'start' || !isSourceFile(names.stream))) throw Problem.notFound('source', names.stream);
    if (!source) await this.sources.create(owner, { ...names, isStarted: true });
    else await this.sources[action as 'start' | 'stop' | 'reset'](owner, source.id);
  }

  private async applicationsWithSources(caller: Principal): Promise<ApplicationEntity[]> {
    const { reader } = this.database;
    const stored = await reader.find(RelayEntity, {
      select: { applicationId: true },
      where: { ...ownedScope(caller), kind: 'source' },
    });
    const pulled = this.fleet.nodes
      .flatMap(({ report }) => report?.whole.relays ?? [])
      .filter(({ isUnstored }) => isUnstored);
    const ids = [...new Set([...stored, ...pulled].map(({ applicationId }) => applicationId))].slice(0, 10 * MAX_ROWS);
    return reader.find(ApplicationEntity, {
      where: { ...ownedScope(caller), id: In(ids) },
      relations: { vhost: true },
      order: { name: 'ASC' },
    });
  }
}

function row(
  vhost: string,
  application: string,
  { instance, stream, url, state, lastError, isStarted }: Source,
): string {
  const names = { vhostName: vhost, appName: `${application}/${instance}`, streamName: stream };
  const buttons = [
    ...(isStarted ? [] : [button('startStream', 'Start')]),
    ...(isStarted || state !== 'idle' ? [button('resetStream', 'Reset'), button('stopStream', 'Stop')] : []),
  ];
  const cells = [...Object.values(names), url ?? '', state, lastError ?? ''].map((cell) => text('td', cell));
  return element('tr', {}, ...cells, element('td', {}, plainForm(ACTION, names, ...buttons)));
}
