import { Injectable } from '@nestjs/common';
import { Counter, Gauge, Registry } from 'prom-client';
import { DataSource, In } from 'typeorm';
import { PROTOCOLS, type Report } from '#libs/contract/report';
import { residentBytes } from '#libs/runtime/resident-memory';
import { ownedScope, type Principal } from '../access/principal.js';
import { ApplicationEntity } from '../applications/application.entity.js';
import { Seat } from '../database/seat.js';
import { StatementCounter } from '../database/statement-counter.js';
import { scopesInUse } from '../live/counts.js';
import { Fleet } from '../nodes/fleet.js';
import { NodeEntity } from '../nodes/node.entity.js';
import { ApiOptions } from '../options.js';
import { vhostScope } from '../vhosts/find-vhost.js';
import { VhostEntity } from '../vhosts/vhost.entity.js';
import type { Labels, Metric, Sample } from './metric.js';
import { transcodeMetrics } from './transcode-metrics.js';

/** Prometheus metrics, made anew for each caller from what it may see. Labels stop at the application, to bound them. */
@Injectable()
export class MetricsService {
  constructor(
    private readonly dataSource: DataSource,
    private readonly fleet: Fleet,
    private readonly seat: Seat,
    private readonly options: ApiOptions,
  ) {}

  async render(caller: Principal): Promise<string> {
    const registry = new Registry();
    const add = (...[name, help, samples]: Metric): void => {
      const config = {
        name: `millrace_${name}`,
        help,
        labelNames: Object.keys(samples[0]?.[0] ?? {}),
        registers: [registry],
      };
      const metric = name.endsWith('_total') ? new Counter(config) : new Gauge(config);
      if (samples.length === 0) metric.remove({});
      for (const [labels, value] of samples) metric.inc(labels, value);
    };

    const counted = await this.labelledCounts(caller);
    const vhosts = counted.filter(({ labels }) => !('application' in labels));
    const applications = counted.filter(({ labels }) => 'application' in labels);
    add(
      'publishers',
      'Publishers now.',
      applications.map(({ labels, counts }) => [labels, counts.publishers]),
    );
    add(
      'viewers',
      'Viewers now.',
      applications.flatMap(({ labels, counts }) =>
        PROTOCOLS.map((protocol): Sample => [{ ...labels, protocol }, counts.viewers[protocol]]),
      ),
    );
    add(
      'connections_accepted_total',
      'Clients admitted.',
      vhosts.map(({ labels, counts }) => [labels, counts.accepted]),
    );
    add(
      'connections_rejected_total',
      'Clients refused.',
      vhosts.map(({ labels, counts }) => [labels, counts.rejected]),
    );
    add(
      'received_bytes_total',
      'Bytes from clients.',
      vhosts.map(({ labels, counts }) => [labels, counts.bytesIn]),
    );
    add(
      'sent_bytes_total',
      'Bytes to clients.',
      vhosts.map(({ labels, counts }) => [labels, counts.bytesOut]),
    );
    for (const metric of transcodeMetrics(this.fleet, ownedScope(caller))) add(...metric);
    if (caller.vhostId !== null) return registry.metrics();

    const nodes = await this.dataSource.manager.find(NodeEntity, { order: { name: 'ASC' } });
    const load = (figure: keyof Report['load']): Sample[] =>
      this.fleet.nodes.flatMap(({ name, report }) => (report ? [[{ node: name }, report.whole.load[figure]]] : []));
    const { logger } = this.dataSource;
    add(
      'node_up',
      'Whether the node is linked.',
      nodes
        .filter(({ id }) => !this.fleet.outage || this.fleet.find(id)?.report)
        .map(({ id, name }) => [{ node: name }, this.fleet.find(id) ? 1 : 0]),
    );
    add('node_cpu_cores', 'CPU in use.', load('cores'));
    add('node_memory_bytes', 'Resident memory.', load('memoryBytes'));
    add('node_event_loop_ratio', 'The share of time that the node is busy.', load('eventLoopUse'));
    add('api_memory_bytes', 'Resident memory.', [[{}, residentBytes()]]);
    add(
      'api_link_sent_bytes_total',
      'Bytes of configuration and commands sent to nodes.',
      this.fleet.linked.map((node) => [{ node: node.name }, node.sentBytes]),
    );
    add('api_linked_nodes', 'Nodes whose link ends in this process.', [[{}, this.fleet.linked.length]]);
    add('api_leader', 'Whether this process does the chores that are done once.', [[{}, Number(this.seat.isLeader)]]);
    if (this.options.redisUrl !== undefined)
      add('api_redis_up', "Whether this process sees the others' nodes.", [[{}, Number(!this.fleet.outage)]]);
    add('api_sql_statements_total', 'SQL statements run.', [
      [{}, logger instanceof StatementCounter ? logger.count : 0],
    ]);
    return registry.metrics();
  }

  /** By node, so that one node's restart resets only its own counters. */
  private async labelledCounts(
    caller: Principal,
  ): Promise<{ labels: Labels; counts: Report['counts'][number]['counts'] }[]> {
    const { manager } = this.dataSource;
    const scopes = scopesInUse(this.fleet, ownedScope(caller)).filter(
      ({ vhostId, instance }) => vhostId && instance === undefined,
    );
    const select = { id: true, name: true } as const;
    const named = [
      ...(await manager.find(VhostEntity, { select, where: vhostScope(caller) })),
      ...(await manager.find(ApplicationEntity, {
        select,
        where: { id: In(scopes.flatMap(({ applicationId }) => applicationId ?? [])) },
      })),
    ];
    const names = new Map<string | undefined, string>(named.map(({ id, name }) => [id, name]));
    return this.fleet.nodes.flatMap((node) =>
      scopes.flatMap((scope) => {
        const [counts, vhost, application] = [
          node.report?.countsOf(scope),
          names.get(scope.vhostId),
          names.get(scope.applicationId),
        ];
        if (!counts || vhost === undefined || (scope.applicationId !== undefined && application === undefined))
          return [];
        return [{ labels: { node: node.name, vhost, ...(application !== undefined && { application }) }, counts }];
      }),
    );
  }
}
