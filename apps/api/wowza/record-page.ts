import { element } from '#libs/formats/xml';
import { button, field, page, plainForm, text } from './pages.js';

export interface PageRow {
  readonly vhost: string;
  readonly application: string;
  readonly instance: string;
  readonly stream: string;
  readonly isLive: boolean;
  readonly hasRecorder: boolean;
}

const ACTION = '/livestreamrecord';

function choice(label: string, name: string, options: Record<string, string>): string {
  const items = Object.entries(options).map(([value, shown]) => element('option', { value }, shown));
  return element('label', {}, `${label} `, element('select', { name }, ...items));
}

function row({ vhost, application, instance, stream, isLive, hasRecorder }: PageRow): string {
  const names = { vhost, app: `${application}/${instance}`, streamname: stream };
  const buttons = hasRecorder
    ? [...(isLive ? [button('splitRecordingNow', 'Split')] : []), button('stopRecording', 'Stop')]
    : [button('startRecording', 'Record')];
  const state = !hasRecorder ? 'Live' : isLive ? 'Live, with a recorder' : 'Waiting for the stream';
  const actions = plainForm(ACTION, names, ...buttons);
  return element(
    'tr',
    {},
    ...[...Object.values(names), state].map((cell) => text('td', cell)),
    element('td', {}, actions),
  );
}

/** The streams and recorders, with plain forms that call the same URL. */
export function recordPage(rows: readonly PageRow[], vhost: string): string {
  const head = element('tr', {}, ...['Vhost', 'Application', 'Stream', 'State', ''].map((name) => text('th', name)));
  const start = plainForm(
    ACTION,
    {},
    field('Vhost', 'vhost', vhost),
    field('Application', 'app', 'live'),
    field('Stream', 'streamname'),
    choice('Format', 'format', { mp4: 'MP4', flv: 'FLV' }),
    choice('If the file exists', 'option', { version: 'Keep both', append: 'Append', overwrite: 'Overwrite' }),
    field('File name', 'outputFile'),
    choice('Split', 'action', {
      startRecording: 'Never',
      startRecordingSegmentByDuration: 'By duration',
      startRecordingSegmentBySize: 'By size',
      startRecordingSegmentBySchedule: 'By schedule',
    }),
    field('Duration', 'segmentDuration', '00:15:00'),
    field('Size in MB', 'segmentSize', '10'),
    field('Schedule, in UTC', 'segmentSchedule', '0 * * * *'),
    element('button', {}, 'Start'),
  );
  return page(
    'Live stream record',
    rows.length > 0
      ? element('table', {}, head, ...rows.map(row))
      : text('p', 'No stream is live, and there is no recorder.'),
    text('h2', 'New recorder'),
    start,
  );
}
