import type { Input } from '../../api/graphql';
import { type Fields, optionsOf } from '../../forms/field';

// An overlay is a text or an image, so giving one hides what belongs to the other.
type Siblings = Readonly<Record<string, unknown>>;
const hasText = ({ text }: Siblings): boolean => Boolean(text);
const hasImage = (siblings: Siblings): boolean => Boolean(siblings.imagePath) && !hasText(siblings);

/** What a new one starts with. A switch is always sent, so its default must be the API's. */
export const OVERLAY_DEFAULTS = { isEnabled: true, checksForUpdates: true };

export const OVERLAY_FIELDS: Fields<Input<'TranscoderOverlayInput'>> = [
  { name: 'text', kind: 'area', label: 'Text', isShown: (siblings) => !hasImage(siblings) },
  {
    name: 'imagePath',
    kind: 'text',
    label: 'Image',
    placeholder: 'logo.png',
    help: 'In place of a text: a PNG or JPEG file in the application’s content.',
    isShown: (siblings) => !hasText(siblings),
  },
  { name: 'fontSize', kind: 'number', label: 'Text size', unit: 'px', placeholder: '24', isShown: hasText },
  { name: 'color', kind: 'text', label: 'Text colour', placeholder: '#ffffff', isShown: hasText },
  { name: 'width', kind: 'number', label: 'Image width', unit: 'px', placeholder: 'Automatic', isShown: hasImage },
  { name: 'height', kind: 'number', label: 'Image height', unit: 'px', placeholder: 'Automatic', isShown: hasImage },
  { name: 'opacity', kind: 'number', label: 'Opacity', unit: '%', placeholder: '100' },
  {
    name: 'horizontalAlign',
    kind: 'select',
    label: 'Across',
    placeholder: 'Default (left)',
    options: optionsOf({ left: 'Left', center: 'Centre', right: 'Right' }),
  },
  { name: 'x', kind: 'number', label: 'Distance across', unit: 'px', placeholder: '0' },
  {
    name: 'verticalAlign',
    kind: 'select',
    label: 'Up and down',
    placeholder: 'Default (top)',
    options: optionsOf({ top: 'Top', center: 'Middle', bottom: 'Bottom' }),
  },
  { name: 'y', kind: 'number', label: 'Distance up or down', unit: 'px', placeholder: '0' },
  { name: 'checksForUpdates', kind: 'toggle', label: 'Follow changes to the image while live', isShown: hasImage },
  { name: 'isEnabled', kind: 'toggle', label: 'Show this overlay' },
];
