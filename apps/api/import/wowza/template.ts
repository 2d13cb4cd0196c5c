import { ENCODERS, FIT_MODES, H264_PROFILES } from '#libs/contract/transcoder';
import type { TranscoderOverlay } from '../../transcoder-templates/overlay.dto.js';
import type { CreateTranscoderTemplateInput, TranscoderEncode } from '../../transcoder-templates/template.dto.js';
import { flagOf, listOf, numberOf, usableName } from './values.js';
import type { Xml } from './xml.js';

const BOTH = { passthru: 'passthrough', disable: 'none' } as const;
const VIDEO_CODECS = new Map(Object.entries({ ...BOTH, 'h.264': 'h264', 'h.263': 'h263' } as const));
const AUDIO_CODECS = new Map(Object.entries({ ...BOTH, aac: 'aac' } as const));

export interface TemplateReading {
  /** An image's path in the application's folder, or undefined to leave its overlay out. */
  readonly imageOf: (path: string) => string | undefined;
  readonly warn: (message: string) => void;
}

/** @param xml a template's `Transcode`. */
export function readTemplate(xml: Xml, reading: TemplateReading): Omit<CreateTranscoderTemplateInput, 'name'> {
  const encodes = xml.all('Encodes/Encode').map((encode) => readEncode(encode, reading));
  const groups = xml.all('StreamNameGroups/StreamNameGroup').map((group) => ({
    name: usableName(group.text('Name') ?? ''),
    streamName: group.text('StreamName') || undefined,
    members: [...new Set(group.all('Members/Member/EncodeName').map(({ value }) => usableName(value)))].filter(
      (member) => encodes.some(({ name }) => name === member),
    ),
  }));
  return {
    deinterlace: flagOf(xml.text('Decode/Video/Deinterlace')) ?? false,
    overlays: readOverlays(xml.all('Decode/Video/Overlays/Overlay'), reading),
    encodes,
    groups: groups.filter(({ members }) => members.length > 0),
  };
}

function readEncode(xml: Xml, reading: TemplateReading): TranscoderEncode {
  const name = usableName(xml.text('Name') ?? '');
  const isEnabled = flagOf(xml.text('Enable')) ?? true;
  const word = (path: string): string => xml.text(path)?.toLowerCase() ?? '';
  const positive = (path: string): number | null => Math.max(0, numberOf(xml.text(path)) ?? 0) || null;
  const codecOf = <Codec>(track: string, codecs: ReadonlyMap<string, Codec>, usual: Codec): Codec => {
    const given = word(`${track}/Codec`);
    if (given && !codecs.has(given) && isEnabled)
      reading.warn(`The encode ${name} makes ${String(usual)}, and not ${given}.`);
    return codecs.get(given || 'disable') ?? usual;
  };
  const [codec, audioCodec] = [codecOf('Video', VIDEO_CODECS, 'h264'), codecOf('Audio', AUDIO_CODECS, 'aac')];
  const audio = { codec: audioCodec, bitsPerSecond: audioCodec === 'aac' ? positive('Audio/Bitrate') : null };
  const encode = { name, isEnabled, streamName: xml.text('StreamName') || undefined, audio };
  if (codec === 'passthrough' || codec === 'none') return { ...encode, video: { codec } };

  const four = (path: string): number[] => listOf(xml.text(`Video/FrameSize/${path}`)).map(Number);
  const [[left, right, top, bottom], [x, y, width, height]] = [four('Crop'), four('SourceRectangle')];
  const sourceRectangle = width && height ? { left: x, top: y, width, height } : null;
  const gpuId = numberOf(xml.text('Video/GPUID')) ?? -1;
  const video = {
    codec,
    encoder: ENCODERS.find((each) => each === (word('Video/Implementation') || word('Video/Transcoder'))) ?? 'auto',
    gpuId: gpuId < 0 ? null : gpuId,
    fitMode: FIT_MODES.find((each) => each === word('Video/FrameSize/FitMode')),
    width: positive('Video/FrameSize/Width'),
    height: positive('Video/FrameSize/Height'),
    crop: !sourceRectangle && [left, right, top, bottom].some(Boolean) ? { left, right, top, bottom } : null,
    sourceRectangle,
    profile: H264_PROFILES.find((each) => each === word('Video/Profile')),
    bitsPerSecond: positive('Video/Bitrate'),
    keyFrameInterval: flagOf(word('Video/KeyFrameInterval/FollowSource'))
      ? null
      : positive('Video/KeyFrameInterval/Interval'),
    overlays: readOverlays(xml.all('Video/Overlays/Overlay'), reading),
  } as const;
  return { ...encode, video };
}

function readOverlays(overlays: Xml[], { imageOf }: TemplateReading): TranscoderOverlay[] {
  const indexOf = (xml: Xml): number => numberOf(xml.text('Index')) ?? 0;
  const enabled = overlays
    .filter((xml) => flagOf(xml.text('Enable')) !== false)
    .sort((a, b) => indexOf(a) - indexOf(b));
  return enabled.flatMap((xml): TranscoderOverlay[] => {
    const imagePath = imageOf(xml.text('ImagePath') ?? '');
    if (imagePath === undefined) return [];
    const align = listOf(xml.text('Location/Align')?.toLowerCase());
    const [x, y, width, height] = ['X', 'Y', 'Width', 'Height'].map((name) => numberOf(xml.text(`Location/${name}`)));
    return [
      {
        ...{ imagePath, x, y, width, height },
        checksForUpdates: flagOf(xml.text('CheckForUpdates')) ?? false,
        opacity: numberOf(xml.text('Opacity')),
        horizontalAlign: align.includes('right') ? 'right' : align.includes('hcenter') ? 'center' : 'left',
        verticalAlign: align.includes('bottom') ? 'bottom' : align.includes('vcenter') ? 'center' : 'top',
      },
    ];
  });
}
