import { element, xmlText } from '#libs/formats/xml';

export interface PageRow {
  readonly vhost: string;
  readonly application: string;
  readonly instance: string;
  readonly stream: string;
  readonly isLive: boolean;
  readonly hasRecorder: boolean;
}

const STYLE =
  'body{font:16px system-ui;margin:2em}td,th{padding:.3em 1em .3em 0;text-align:left}label{display:block;margin:.4em 0}';

const text = (name: string, content: string): string => element(name, {}, xmlText(content));
const button = (action: string, label: string): string => element('button', { name: 'action', value: action }, label);
const form = (...children: string[]): string =>
  element(
    'form',
    { action: '/livestreamrecord' },
    element('input', { type: 'hidden', name: 'page', value: 1 }),
    ...children,
  );
const field = (label: string, name: string, value = ''): string =>
  element('label', {}, `${label} `, element('input', { name, value }));

function choice(label: string, name: string, options: Record<string, string>): string {
  const items = Object.entries(options).map(([value, shown]) => element('option', { value }, shown));
  return element('label', {}, `${label} `, element('select', { name }, ...items));
}

function row({ vhost, application, instance, stream, isLive, hasRecorder }: PageRow): string {
  const names = Object.entries({ vhost, app: `${application}/${instance}`, streamname: stream });
  const buttons = hasRecorder
    ? [...(isLive ? [button('splitRecordingNow', 'Split')] : []), button('stopRecording', 'Stop')]
    : [button('startRecording', 'Record')];
  const state = !hasRecorder ? 'Live' : isLive ? 'Live, with a recorder' : 'Waiting for the stream';
  const actions = form(...names.map(([name, value]) => element('input', { type: 'hidden', name, value })), ...buttons);
  return element(
    'tr',
    {},
    ...[...names.map(([, value]) => value), state].map((cell) => text('td', cell)),
    element('td', {}, actions),
  );
}

/** The streams and recorders, with plain forms that call the same URL. */
export function recordPage(rows: readonly PageRow[], vhost: string): string {
  const head = element('tr', {}, ...['Vhost', 'Application', 'Stream', 'State', ''].map((name) => text('th', name)));
  const start = form(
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
  const body = [
    text('h1', 'Live stream record'),
    rows.length > 0
      ? element('table', {}, head, ...rows.map(row))
      : text('p', 'No stream is live, and there is no recorder.'),
    text('h2', 'New recorder'),
    start,
  ];
  const opening = element('head', {}, text('title', 'Live stream record'), element('style', {}, STYLE));
  return `<!doctype html>\n${element('html', { lang: 'en' }, opening, element('body', {}, ...body))}\n`;
}
