import { join } from 'node:path';
import { type AccessLogConfig, LOG_EVENTS, type LogEvent } from '#libs/contract/access-log';
import { LOGS_FOLDER } from '#libs/contract/storage-dir';
import type { Configuration } from '../config/configuration.js';
import type { Connection } from '../gate/connection.js';
import { type Attempt, attemptAt, type GateObserver } from '../gate/observer.js';
import { type LimitNotice, type Refusal, STATUSES } from '../gate/refusal.js';
import type { Visitor } from '../gate/visitor.js';
import type { Storage } from '../storage/storage.js';
import type { LogFiles } from './log-files.js';
import { fieldsOf, line, type LogValues, passes } from './w3c.js';

const PROTOCOL_NAMES = {
  rtmp: 'rtmp',
  rtmpe: 'rtmpe',
  rtmpt: 'rtmpt (HTTP-1.1)',
  rtmpte: 'rtmpte (HTTP-1.1)',
  hls: 'http (cupertino)',
  dash: 'http (mpegdash)',
  smooth: 'http (smooth)',
  hds: 'http (sanjose)',
  flv: 'http (flv)',
  download: 'http',
  rtsp: 'rtsp',
  rtp: 'rtp',
  mpegts: 'mpegts',
  icecast: 'http (icecast)',
  push: 'push',
  channel: 'channel',
  transcoder: 'transcoder',
};

/** Writes each event to the server's, the vhost's and the application's log, as far as each one's filters let it. */
export class AccessLog implements GateObserver {
  constructor(
    private readonly dataFolder: string,
    private readonly configuration: Configuration,
    private readonly storage: Storage,
    private readonly files: LogFiles,
  ) {}

  joined(connection: Connection, burst: LimitNotice | undefined): void {
    this.note('connect-pending', connection, { 'x-status': 100 });
    if (burst) this.note('connect-burst', connection, { 'x-severity': 'WARN', 'x-comment': burst.message });
    if (!connection.address.isStream) return this.note('connect', connection);
    for (const event of ['connect', 'create', connection.role === 'publisher' ? 'publish' : 'play'] as const) {
      this.note(event, connection);
    }
  }

  left(connection: Connection, reason: string): void {
    if (!connection.address.isStream) return this.note('disconnect', connection, { 'x-comment': reason });
    for (const event of [connection.role === 'publisher' ? 'unpublish' : 'stop', 'destroy', 'disconnect'] as const) {
      this.note(event, connection, { 'x-comment': reason });
    }
  }

  refused(attempt: Attempt, { reason, message }: Refusal): void {
    this.write('connect', attempt, { 'x-severity': 'WARN', 'x-status': STATUSES[reason], 'x-comment': message });
  }

  note(event: LogEvent, connection: Connection, values: LogValues = {}): void {
    const { id, visitor, address, file, startedAtMs, lastRequestAtMs, bytesIn, deliveredBytes } = connection;
    const durationMs = (lastRequestAtMs ?? Date.now()) - startedAtMs;
    this.write(event, attemptAt(visitor, address), {
      'c-client-id': id,
      'x-stream-id': 1,
      'x-duration': durationMs / 1000,
      'x-spos': durationMs,
      'cs-bytes': bytesIn,
      'cs-stream-bytes': bytesIn,
      'sc-bytes': deliveredBytes,
      'sc-stream-bytes': deliveredBytes,
      'x-file-name': file?.path,
      'x-file-ext': file?.path.split('.').at(-1),
      'x-file-size': file?.bytes,
      'x-file-length': file?.durationMs ? Math.round(file.durationMs) / 1000 : undefined,
      ...values,
    });
  }

  write(event: LogEvent, { visitor, vhost, application, address }: Partial<Attempt>, more: LogValues = {}): void {
    const now = new Date();
    const [date, time] = now.toISOString().slice(0, 19).split('T');
    const category = LOG_EVENTS[event];
    const values: LogValues = {
      date,
      time,
      tz: 'UTC',
      'x-event': event,
      'x-category': category,
      'x-severity': 'INFO',
      'x-status': 200,
      'x-ctx': category === 'session' ? visitor?.remoteAddress : (address?.name ?? (application ?? vhost)?.config.name),
      'x-vhost': vhost?.config.name,
      'x-app': application?.config.name,
      'x-appinst': address?.instance,
      'x-sname': address?.name,
      ...(visitor && visitorValues(visitor)),
      ...more,
    };
    let fullLine: string | undefined;
    const writeTo = (config: AccessLogConfig | undefined, ...path: string[]): void => {
      if (!config || !passes(config, event)) return;
      const fields = fieldsOf(config);
      const text = config.fields.length === 0 ? (fullLine ??= line(fields, values)) : line(fields, values);
      this.files.append(join(...path), fields, text, now);
    };
    writeTo(this.configuration.snapshot?.server.accessLog, this.dataFolder, LOGS_FOLDER);
    if (!vhost || this.storage.isFull(vhost)) return;
    writeTo(vhost.config.accessLog, this.storage.folderOf(vhost), LOGS_FOLDER);
    if (application)
      writeTo(application.config.accessLog, this.storage.folderOf(vhost), LOGS_FOLDER, application.config.name);
  }
}

function visitorValues({ protocol, arrival, uri, publicQuery: query, userAgent, referrer }: Visitor): LogValues {
  const fullUri = query ? `${uri}?${query}` : uri;
  return {
    's-ip': arrival.localAddress,
    's-port': arrival.localPort,
    's-uri': fullUri,
    'c-ip': arrival.remoteAddress,
    'c-proto': PROTOCOL_NAMES[arrival.transport ?? protocol],
    'c-referrer': referrer,
    'c-user-agent': userAgent,
    'x-sname-query': query,
    'x-suri': fullUri,
    'x-suri-stem': uri,
    'x-suri-query': query,
    'cs-uri-stem': uri,
    'cs-uri-query': query,
  };
}
