import { Controller } from '@nestjs/common';
import { LicencesService } from '../licences/licences.service.js';
import { secondsSince } from '../live/counts.js';
import type { Counts } from '../live/live.dto.js';
import { LiveService } from '../live/live.service.js';
import { NodesService } from '../nodes/nodes.service.js';
import { ApiOptions } from '../options.js';
import { VhostsService } from '../vhosts/vhosts.service.js';
import { streamNameOf } from '../applications/stream-names.js';
import { allOf, Asked, type Call } from './call.js';
import { APPLICATION, hrefOf, INSTANCE, SERVER, SERVER_NAME, VHOST } from './paths.js';
import { Reads } from './route.js';

const CURRENT = 'monitoring/current';
const UNLIMITED = -1;

@Controller()
export class V2MonitoringController {
  constructor(
    private readonly live: LiveService,
    private readonly licences: LicencesService,
    private readonly nodes: NodesService,
    private readonly vhosts: VhostsService,
    private readonly options: ApiOptions,
  ) {}

  @Reads(
    `${SERVER}/status`,
    'stream:read',
    'ServerStatus',
    "Show the server's version and connections, or a tenant's own",
  )
  async status(@Asked() { caller }: Call): Promise<object> {
    const counts = await this.live.counts(caller, {});
    const licence = caller.permissions.includes('licence:read')
      ? await this.licences.entitlement(caller, {})
      : undefined;
    return {
      serverName: SERVER_NAME,
      wseName: 'Millrace',
      serverVersion: this.options.version,
      serverBuild: '1',
      timeRunning: uptimeOf(counts),
      currentConnections: counts.connections,
      maxConnections: licence && (licence.connections || UNLIMITED),
      maxIncomingStreams: licence && (licence.streams || UNLIMITED),
      restAPIAvailable: true,
    };
  }

  @Reads(`/v2/machine/${CURRENT}`, 'node:read', 'CurrentMachineStatistics', "Show all nodes' connections and memory")
  async machine(@Asked() { caller }: Call): Promise<object> {
    const [counts, nodes] = [await this.live.counts(caller, {}), await allOf((page) => this.nodes.list(page))];
    return {
      serverUptime: uptimeOf(counts),
      connectionCount: counts.connections,
      heapUsed: nodes.reduce((total, { load }) => total + (load?.memoryBytes ?? 0), 0),
    };
  }

  @Reads(`${SERVER}/vhosts`, 'vhost:read', 'VHosts', 'List the vhosts')
  async listVhosts(@Asked() { caller }: Call): Promise<object> {
    const vhosts = (await allOf((page) => this.vhosts.list(caller, page))).map(({ name, connectionLimit }) => ({
      id: name,
      href: hrefOf(VHOST, { vhost: name }),
      connectionLimit,
    }));
    return { serverName: SERVER_NAME, vhosts };
  }

  @Reads(`${VHOST}/${CURRENT}`, 'stream:read', 'CurrentVHostStatistics', "Show a vhost's counts")
  async vhost(@Asked() { caller, vhost }: Call): Promise<object> {
    return statisticsOf(await this.live.counts(caller, { vhost }));
  }

  @Reads(`${APPLICATION}/${CURRENT}`, 'stream:read', 'CurrentApplicationStatistics', "Show an application's counts")
  async application(@Asked() { caller, vhost, application }: Call): Promise<object> {
    return statisticsOf(await this.live.counts(caller, { vhost, application }));
  }

  @Reads(
    `${INSTANCE}/incomingstreams/:stream/${CURRENT}`,
    'stream:read',
    'CurrentIncomingStreamStatistics',
    "Show a stream's counts",
  )
  async stream(@Asked() { caller, vhost, application, instance, item }: Call): Promise<object> {
    const stream = streamNameOf(item);
    const counts = await this.live.counts(caller, { vhost, application, instance, stream });
    return { ...statisticsOf(counts), applicationInstance: instance, name: stream };
  }
}

function uptimeOf({ since }: Counts): number {
  return Math.floor(secondsSince(Date.parse(since)));
}

function statisticsOf(counts: Counts): object {
  const { viewers, bytesIn, bytesOut } = counts;
  return {
    serverName: SERVER_NAME,
    uptime: uptimeOf(counts),
    bytesIn,
    bytesOut,
    bytesInRate: Math.round(counts.bytesInPerSecond),
    bytesOutRate: Math.round(counts.bytesOutPerSecond),
    totalConnections: viewers.total,
    connectionCount: {
      RTMP: viewers.rtmp + viewers.flv,
      RTP: viewers.rtsp,
      CUPERTINO: viewers.hls,
      MPEGDASH: viewers.dash,
      SANJOSE: viewers.hds,
      SMOOTH: viewers.smooth,
      WEBM: 0,
      DVRCHUNKS: 0,
    },
  };
}
