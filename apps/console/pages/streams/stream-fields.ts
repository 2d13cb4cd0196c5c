import type { Input } from '../../api/graphql';
import { type Fields, optionsOf } from '../../forms/field';

export type RecorderOptions = Omit<Input<'StartRecorderInput'>, 'stream' | 'instance'>;
export type Caption = Omit<Input<'PostCaptionInput'>, 'instance'>;

export const RECORDER_FIELDS: Fields<RecorderOptions> = [
  { kind: 'text', name: 'path', label: 'File', placeholder: 'The stream’s name', help: 'In the application’s folder.' },
  {
    kind: 'select',
    name: 'format',
    label: 'Format',
    placeholder: 'By the file’s name, or MP4',
    options: optionsOf({ mp4: 'MP4', flv: 'FLV' }),
  },
  {
    kind: 'select',
    name: 'mode',
    label: 'If the file exists',
    options: optionsOf({ version: 'Keep it under another name', append: 'Continue it', overwrite: 'Replace it' }),
  },
  { kind: 'number', name: 'segmentSeconds', label: 'New file every', unit: 'min', scale: 60, placeholder: 'Never' },
  { kind: 'number', name: 'segmentBytes', label: 'New file after', unit: 'MB', scale: 1e6, placeholder: 'No limit' },
  {
    kind: 'text',
    name: 'segmentSchedule',
    label: 'New file on a schedule',
    help: 'A cron expression in UTC: 0 * * * * is on the hour.',
  },
  {
    kind: 'text',
    name: 'fileTemplate',
    label: 'Names of the parts',
    help: 'By default ${BaseFileName}_${RecordingStartTime}_${SegmentNumber}.',
  },
];

export const CAPTION_FIELDS: Fields<Caption> = [
  { kind: 'area', name: 'text', label: 'Text', isRequired: true },
  { kind: 'text', name: 'language', label: 'Language', help: 'A code, such as en or de.' },
  { kind: 'number', name: 'durationSeconds', label: 'Shown for', unit: 's', hasFractions: true },
];
