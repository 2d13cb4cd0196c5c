import { ArgsType, InputType, ObjectType } from '@nestjs/graphql';
import {
  AUDIO_OUTPUTS,
  type Encode,
  ENCODERS,
  FIT_MODES,
  H264_PROFILES,
  MAX_ENCODES,
  MAX_GROUPS,
  MAX_PICTURE_SIDE,
  VIDEO_OUTPUTS,
} from '#libs/contract/transcoder';
import { Input, type InputRules, Output } from '../schema/fields.js';
import { Paged, PageOf } from '../schema/paging.js';
import { IF_ANY, NAME_RULES, OPTIONAL } from '../schema/resource.js';
import { OVERLAYS_RULES, SIDE_RULES, TranscoderOverlay } from './overlay.dto.js';

export const DEFAULT_AUDIO_BITS_PER_SECOND = 96_000;
export const FIT_MODE =
  'When left out: `letterbox` with both sides, `fit-width` or `fit-height` with one, `match-source` with none.';

const NAME = "What an application's `transcoder.template` names. Unique in the vhost.";
const DESCRIPTION = 'What it is for.';
const DEINTERLACE = 'Whether the source is deinterlaced first.';
const OVERLAYS = 'Drawn on the decoded source, and so on every encoded picture. Later ones lie on top.';
const ENCODES = 'The renditions that are made of each source.';
const GROUPS = 'Adaptive sets of the renditions.';
const STREAM_NAME = '`${SourceStreamName}` with something added. When left out, `_` and the name are added.';
const EDGE_RULES: InputRules = { isOptional: true, max: MAX_PICTURE_SIDE };

@ObjectType({ description: 'Pixels that are taken off each edge.' })
@InputType('CropInput')
export class Crop {
  @Input('int', '0 when left out.', EDGE_RULES)
  left?: number;

  @Input('int', '0 when left out.', EDGE_RULES)
  right?: number;

  @Input('int', '0 when left out.', EDGE_RULES)
  top?: number;

  @Input('int', '0 when left out.', EDGE_RULES)
  bottom?: number;
}

@ObjectType()
@InputType('SourceRectangleInput')
export class SourceRectangle {
  @Input('int', '0 when left out.', EDGE_RULES)
  left?: number;

  @Input('int', '0 when left out.', EDGE_RULES)
  top?: number;

  @Input('int', 'In pixels.', SIDE_RULES)
  width!: number;

  @Input('int', 'In pixels.', SIDE_RULES)
  height!: number;
}

@ObjectType()
@InputType('VideoEncodeInput')
export class VideoEncode {
  @Input(String, '`h264` when left out. `h263` is for RTSP, and is letterboxed into one of its five standard sizes.', {
    isOptional: true,
    oneOf: VIDEO_OUTPUTS,
  })
  codec?: Encode['video']['codec'];

  @Input(String, '`auto`, when left out, takes the first hardware that works. Any that fails gives way to software.', {
    isOptional: true,
    oneOf: ['auto', ...ENCODERS],
  })
  encoder?: Encode['video']['encoder'];

  @Input('int', 'Which of several cards encodes. Null for the first.', { ...OPTIONAL, max: 63 })
  gpuId?: number | null;

  @Input(String, FIT_MODE, { isOptional: true, oneOf: FIT_MODES })
  fitMode?: Encode['video']['fitMode'];

  @Input('int', 'In pixels. A picture is never scaled up.', { ...OPTIONAL, ...SIDE_RULES })
  width?: number | null;

  @Input('int', 'In pixels.', { ...OPTIONAL, ...SIDE_RULES })
  height?: number | null;

  @Input(Crop, 'Taken off the source before it is fitted.', OPTIONAL)
  crop?: Crop | null;

  @Input(SourceRectangle, 'The part of the source that is used. An encode has this or `crop`.', OPTIONAL)
  sourceRectangle?: SourceRectangle | null;

  @Input(String, 'Of H.264. `main` when left out.', { isOptional: true, oneOf: H264_PROFILES })
  profile?: Encode['video']['profile'];

  @Input('int', "Null, or left out, for the source's.", { ...OPTIONAL, min: 10_000, max: 100_000_000 })
  bitsPerSecond?: number | null;

  @Input('int', "In frames. Null, or left out, follows the source's key frames.", { ...OPTIONAL, min: 1, max: 1800 })
  keyFrameInterval?: number | null;

  @Input([TranscoderOverlay], 'Drawn on this rendition alone, after it is fitted.', OVERLAYS_RULES)
  overlays?: TranscoderOverlay[];
}

@ObjectType()
@InputType('AudioEncodeInput')
export class AudioEncode {
  @Input(String, '`aac` when left out.', { isOptional: true, oneOf: AUDIO_OUTPUTS })
  codec?: Encode['audio']['codec'];

  @Input('int', `Of AAC. ${DEFAULT_AUDIO_BITS_PER_SECOND} when left out, and null for the source's.`, {
    ...OPTIONAL,
    min: 8000,
    max: 512_000,
  })
  bitsPerSecond?: number | null;
}

@ObjectType()
@InputType('TranscoderEncodeInput')
export class TranscoderEncode {
  @Input(String, 'Unique in the template.', NAME_RULES)
  name!: string;

  @Input(Boolean, 'Whether it is made. True when left out.', { isOptional: true })
  isEnabled?: boolean;

  @Input(String, `The rendition's name: ${STREAM_NAME}`, { isOptional: true, max: 128 })
  streamName?: string;

  @Input(VideoEncode, 'Its picture.', { isOptional: true })
  video?: VideoEncode;

  @Input(AudioEncode, 'Its sound.', { isOptional: true })
  audio?: AudioEncode;
}

@ObjectType()
@InputType('TranscoderGroupInput')
export class TranscoderGroup {
  @Input(String, 'Unique in the template.', NAME_RULES)
  name!: string;

  @Input(String, `What follows \`ngrp:\` in its URL: ${STREAM_NAME}`, { isOptional: true, max: 128 })
  streamName?: string;

  @Input([String], 'Names of encodes. Those that are not enabled are left out of the playlist.', {
    ...NAME_RULES,
    maxItems: MAX_ENCODES,
  })
  members!: string[];
}

@ObjectType()
export class TranscoderTemplate {
  @Output(String, 'Never changes, and is never used again. Null for a built-in one.', IF_ANY)
  id!: string | null;

  @Output(String, 'In ISO 8601. Null for a built-in one.', IF_ANY)
  createdAt!: string | null;

  @Output('int', 'Rises with each edit. Pass it back, as `If-Match` or `version`, so as not to overwrite one.')
  version!: number;

  @Output(String, NAME)
  name!: string;

  @Output(Boolean, 'Every vhost has the built-in ones, and nobody can change them.')
  isBuiltIn!: boolean;

  @Output(String, DESCRIPTION)
  description!: string;

  @Output(Boolean, DEINTERLACE)
  deinterlace!: boolean;

  @Output([TranscoderOverlay], OVERLAYS)
  overlays!: TranscoderOverlay[];

  @Output([TranscoderEncode], ENCODES)
  encodes!: TranscoderEncode[];

  @Output([TranscoderGroup], GROUPS)
  groups!: TranscoderGroup[];
}

@ObjectType()
export class TranscoderTemplatePage extends PageOf(TranscoderTemplate) {}

@InputType({ isAbstract: true })
abstract class TemplateOptions {
  @Input(String, DESCRIPTION, { isOptional: true, min: 0 })
  description?: string;

  @Input(Boolean, DEINTERLACE, { isOptional: true })
  deinterlace?: boolean;

  @Input([TranscoderOverlay], `${OVERLAYS} It replaces the whole list.`, OVERLAYS_RULES)
  overlays?: TranscoderOverlay[];

  @Input([TranscoderGroup], `${GROUPS} Until it is given, \`all\` holds every encode but those in H.263.`, {
    isOptional: true,
    maxItems: MAX_GROUPS,
  })
  groups?: TranscoderGroup[];
}

@InputType()
export class CreateTranscoderTemplateInput extends TemplateOptions {
  @Input(String, NAME, NAME_RULES)
  name!: string;

  @Input([TranscoderEncode], ENCODES, { maxItems: MAX_ENCODES })
  encodes!: TranscoderEncode[];
}

@InputType()
export class UpdateTranscoderTemplateInput extends TemplateOptions {
  @Input([TranscoderEncode], `${ENCODES} It replaces the whole list.`, { isOptional: true, maxItems: MAX_ENCODES })
  encodes?: TranscoderEncode[];
}

@ArgsType()
class InVhost {
  @Input(String, "The vhost's name.", NAME_RULES)
  vhost!: string;
}

@ArgsType()
export class TemplatePageArgs extends Paged(InVhost) {}
