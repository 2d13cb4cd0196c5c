import { readTemplate } from './read-template.js';
import type { AudioEncode, TranscoderEncode, VideoEncode } from './template.dto.js';
import type { TemplateSettings } from './template.entity.js';

export interface BuiltInTemplate {
  readonly description: string;
  readonly settings: TemplateSettings;
}

const fitted = (
  width: number,
  height: number,
  profile: VideoEncode['profile'],
  bitsPerSecond: number,
): Readonly<VideoEncode> => ({
  fitMode: 'fit-height',
  width,
  height,
  profile,
  bitsPerSecond,
});

/** The sizes and rates of Wowza's `transrate.xml`. H.263 keeps to QCIF, the one size that every phone decodes. */
const RUNGS: readonly Readonly<TranscoderEncode>[] = [
  { name: '720p', isEnabled: false, video: fitted(1280, 720, 'main', 1_300_000) },
  { name: '360p', video: fitted(640, 360, 'main', 850_000) },
  { name: '240p', isEnabled: false, video: fitted(360, 240, 'baseline', 350_000) },
  { name: '160p', video: fitted(284, 160, 'baseline', 200_000) },
  {
    name: 'h263',
    isEnabled: false,
    video: { ...fitted(176, 144, 'baseline', 150_000), codec: 'h263', fitMode: 'letterbox' },
  },
];

function ladder(top: VideoEncode, audio: AudioEncode): TemplateSettings {
  return readTemplate({
    encodes: [{ name: 'source', video: top }, ...RUNGS].map((encode) => ({ ...encode, audio })),
    groups: [
      { name: 'all', members: ['source', '720p', '360p', '240p', '160p'] },
      { name: 'mobile', members: ['240p', '160p'] },
    ],
  });
}

export const BUILT_IN_TEMPLATES = new Map<string, BuiltInTemplate>(
  Object.entries({
    transrate: {
      description: 'For H.264 with AAC or MP3: the source as it is, and smaller pictures with the same audio.',
      settings: ladder({ codec: 'passthrough' }, { codec: 'passthrough' }),
    },
    transcode: {
      description: "For any source: H.264 and AAC, at the source's size and smaller.",
      settings: ladder({ codec: 'h264' }, { codec: 'aac' }),
    },
    audioonly: {
      description: 'For H.264 with audio that players lack: the video as it is, with AAC.',
      settings: readTemplate({ encodes: [{ name: 'aac', video: { codec: 'passthrough' } }], groups: [] }),
    },
  }),
);
