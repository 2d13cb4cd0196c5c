import type { Input } from '../../api/graphql';
import { type Field, type Fields, optionsOf } from '../../forms/field';
import { OVERLAY_DEFAULTS, OVERLAY_FIELDS } from './overlay-fields';

export type Encode = Input<'TranscoderEncodeInput'>;

export const VIDEO_CODECS: Readonly<Record<string, string>> = {
  h264: 'H.264',
  h263: 'H.263, for RTSP only',
  passthrough: 'As it comes',
  none: 'None',
};
export const AUDIO_CODECS: Readonly<Record<string, string>> = { aac: 'AAC', passthrough: 'As it comes', none: 'None' };
export const ENCODERS: Readonly<Record<string, string>> = {
  software: 'Software',
  nvenc: 'NVIDIA NVENC',
  quicksync: 'Intel Quick Sync',
  vaapi: 'VA-API',
};

export function encoderNames(encoders: readonly string[]): string {
  return encoders.map((encoder) => ENCODERS[encoder] ?? encoder).join(', ') || 'None';
}

export const ENCODE_DEFAULTS = {
  isEnabled: true,
  video: { codec: 'h264', profile: 'main', encoder: 'auto' },
  audio: { codec: 'aac', bitsPerSecond: 96_000 },
};

const PIXELS = { kind: 'number', unit: 'px' } as const;
const EDGE = { ...PIXELS, placeholder: '0' } as const;
const RATE = { kind: 'number', unit: 'kbit/s', scale: 1000, placeholder: 'As the source' } as const;

const ENCODING: Fields<Input<'VideoEncodeInput'>> = [
  { ...RATE, name: 'bitsPerSecond', label: 'Video bitrate' },
  {
    name: 'fitMode',
    kind: 'select',
    label: 'Fit',
    placeholder: 'By the sides that are given',
    help: 'A picture is never scaled up.',
    options: optionsOf({
      'fit-height': 'To the height',
      'fit-width': 'To the width',
      letterbox: 'To both, with black bars',
      crop: 'To both, by cutting off',
      stretch: 'To both, by stretching',
      'match-source': 'Keep the source’s size',
    }),
  },
  { ...PIXELS, name: 'height', label: 'Height' },
  { ...PIXELS, name: 'width', label: 'Width' },
  {
    name: 'profile',
    kind: 'select',
    label: 'H.264 profile',
    options: optionsOf({ baseline: 'Baseline', main: 'Main', high: 'High' }),
  },
  {
    name: 'keyFrameInterval',
    kind: 'number',
    label: 'Key frame every',
    unit: 'frames',
    placeholder: 'As the source',
    help: 'Leave it empty to stay in step with a rendition that is taken as it comes.',
  },
  { name: 'encoder', kind: 'select', label: 'Encoder', options: optionsOf({ auto: 'The best there is', ...ENCODERS }) },
  { name: 'gpuId', kind: 'number', label: 'Graphics card', placeholder: 'The first', help: 'Counted from 0.' },
  {
    name: 'crop',
    kind: 'group',
    label: 'Cut off the source’s edges',
    isOptional: true,
    fields: [
      { ...EDGE, name: 'left', label: 'Left' },
      { ...EDGE, name: 'right', label: 'Right' },
      { ...EDGE, name: 'top', label: 'Top' },
      { ...EDGE, name: 'bottom', label: 'Bottom' },
    ],
  },
  {
    name: 'sourceRectangle',
    kind: 'group',
    label: 'Use only a rectangle of the source',
    isOptional: true,
    fields: [
      { ...EDGE, name: 'left', label: 'From the left' },
      { ...EDGE, name: 'top', label: 'From the top' },
      { ...PIXELS, name: 'width', label: 'Rectangle’s width', isRequired: true },
      { ...PIXELS, name: 'height', label: 'Rectangle’s height', isRequired: true },
    ],
  },
  {
    name: 'overlays',
    kind: 'list',
    label: 'Overlays on this rendition',
    noun: 'overlay',
    fields: OVERLAY_FIELDS,
    defaults: OVERLAY_DEFAULTS,
  },
];

export function isEncoded(codec: unknown): boolean {
  return codec !== 'passthrough' && codec !== 'none';
}

export const STREAM_NAME_FIELD: Field<{ streamName?: string | null }> = {
  name: 'streamName',
  kind: 'text',
  label: 'Plays as',
  placeholder: 'Automatic',
  help: '${SourceStreamName} stands for the published name. Left empty, it is followed by _ and the name.',
};

export const ENCODE_FIELDS: Fields<Encode> = [
  { name: 'name', kind: 'text', label: 'Name', placeholder: '480p', isRequired: true },
  STREAM_NAME_FIELD,
  { name: 'isEnabled', kind: 'toggle', label: 'Make this rendition' },
  {
    name: 'video',
    kind: 'group',
    label: 'Picture',
    isWhole: true,
    fields: [
      { name: 'codec', kind: 'select', label: 'Video format', options: optionsOf(VIDEO_CODECS) },
      ...ENCODING.map((field) => ({ ...field, isShown: ({ codec }: { codec?: unknown }) => isEncoded(codec) })),
    ],
  },
  {
    name: 'audio',
    kind: 'group',
    label: 'Sound',
    isWhole: true,
    fields: [
      { name: 'codec', kind: 'select', label: 'Audio format', options: optionsOf(AUDIO_CODECS) },
      { ...RATE, name: 'bitsPerSecond', label: 'Audio bitrate', isShown: ({ codec }) => isEncoded(codec) },
    ],
  },
];
