import { InputType, ObjectType } from '@nestjs/graphql';
import { pathFault } from '#libs/contract/file-template';
import {
  HORIZONTAL_ALIGNS,
  MAX_OVERLAY_TEXT,
  MAX_OVERLAYS,
  MAX_PICTURE_SIDE,
  type Overlay,
  VERTICAL_ALIGNS,
} from '#libs/contract/transcoder';
import { Problem } from '../http/problem.js';
import { givenFields, Input, type InputRules } from '../schema/fields.js';
import { LINES_RULES, OPTIONAL, withPlainLineEnds } from '../schema/resource.js';

export const SIDE_RULES: InputRules = { min: 2, max: MAX_PICTURE_SIDE };
export const OVERLAYS_RULES: InputRules = { isOptional: true, maxItems: MAX_OVERLAYS };
const OFFSET_RULES: InputRules = { isOptional: true, min: -MAX_PICTURE_SIDE, max: MAX_PICTURE_SIDE };

const DEFAULTS: Overlay = {
  isEnabled: true,
  imagePath: null,
  checksForUpdates: true,
  text: null,
  fontSize: 24,
  color: '#ffffff',
  opacity: 100,
  x: 0,
  y: 0,
  horizontalAlign: 'left',
  verticalAlign: 'top',
  width: null,
  height: null,
};

@ObjectType({ description: 'An image or a text. Lengths are pixels of the picture that it is drawn on.' })
@InputType('TranscoderOverlayInput')
export class TranscoderOverlay {
  @Input(Boolean, 'Whether it is drawn. True when left out.', { isOptional: true })
  isEnabled?: boolean;

  @Input(String, "A PNG or JPEG file in the application's folder. An overlay has this or `text`.", OPTIONAL)
  imagePath?: string | null;

  @Input(Boolean, 'Whether a changed image file takes effect while live. True when left out.', { isOptional: true })
  checksForUpdates?: boolean;

  @Input(String, 'Drawn as it is written, on one line or several.', {
    ...OPTIONAL,
    ...LINES_RULES,
    max: MAX_OVERLAY_TEXT,
  })
  text?: string | null;

  @Input('int', `Of the text. ${DEFAULTS.fontSize} when left out.`, { isOptional: true, min: 4, max: 512 })
  fontSize?: number;

  @Input(String, 'Of the text. White when left out.', {
    isOptional: true,
    format: [/^#[0-9a-fA-F]{6}$/, 'a colour such as #ffcc00'],
  })
  color?: string;

  @Input('int', 'In percent. 100 when left out.', { isOptional: true, max: 100 })
  opacity?: number;

  @Input('int', 'Inwards from the edge that it is aligned to. From the centre, to the right.', OFFSET_RULES)
  x?: number;

  @Input('int', 'Inwards from the edge that it is aligned to. From the centre, downwards.', OFFSET_RULES)
  y?: number;

  @Input(String, '`left` when left out.', { isOptional: true, oneOf: HORIZONTAL_ALIGNS })
  horizontalAlign?: Overlay['horizontalAlign'];

  @Input(String, '`top` when left out.', { isOptional: true, oneOf: VERTICAL_ALIGNS })
  verticalAlign?: Overlay['verticalAlign'];

  @Input('int', 'Of an image. Null keeps its shape, and both null its size.', { ...OPTIONAL, ...SIDE_RULES })
  width?: number | null;

  @Input('int', 'Of an image, like `width`.', { ...OPTIONAL, ...SIDE_RULES })
  height?: number | null;
}

/** @param field the list's place in the request. */
export function readOverlays(field: string, inputs: readonly TranscoderOverlay[] = []): Overlay[] {
  return inputs.map((input, at) => readOverlay(`${field}.${at}`, input));
}

function readOverlay(field: string, input: TranscoderOverlay): Overlay {
  const overlay = { ...DEFAULTS, ...givenFields(input) };
  const { imagePath, text } = overlay;
  if (text !== null) {
    if (imagePath !== null) throw Problem.invalid(`${field}.text`, 'cannot be given with imagePath');
    const size = (['width', 'height'] as const).find((side) => overlay[side] !== null);
    if (size) throw Problem.invalid(`${field}.${size}`, "is an image's. A text has a fontSize");
    return { ...overlay, text: withPlainLineEnds(text) };
  }
  if (imagePath === null) throw Problem.invalid(field, 'needs an imagePath or a text');
  const fault = /\.(png|jpe?g)$/i.test(imagePath) ? pathFault(imagePath) : 'must end in .png, .jpg or .jpeg';
  if (fault !== undefined) throw Problem.invalid(`${field}.imagePath`, fault);
  return { ...overlay, imagePath: imagePath.normalize() };
}
