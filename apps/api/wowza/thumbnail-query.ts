import { FIT_MODES, IMAGE_FORMATS, MAX_PICTURE_SIDE } from '#libs/contract/transcoder';
import { Problem } from '../http/problem.js';
import type { ThumbnailOptions } from '../thumbnails/thumbnail.dto.js';
import type { Crop } from '../transcoder-templates/template.dto.js';
import { parametersOf, ProviderQuery } from './provider-query.js';

export interface ThumbnailQuery {
  readonly vhost: string | undefined;
  readonly application: string;
  readonly stream: string;
  readonly options: Readonly<ThumbnailOptions & { crop?: Crop }>;
}

/** The query of Wowza's `/transcoderthumbnail`. Names that aren't known are ignored. */
export function readThumbnailQuery(url: string): ThumbnailQuery {
  const given = new ProviderQuery(parametersOf(url));
  const required = (name: string): string => {
    const value = given.need(name);
    if (/\p{Cc}/u.test(value)) throw Problem.invalid(name, 'must be free of control characters');
    return value;
  };
  const [application = '', instance] = required('application').split('/');
  return {
    vhost: given.get('vhost') && required('vhost'),
    application,
    stream: required('streamname'),
    options: {
      instance: given.get('appinstance') ?? instance,
      format: oneOf('format', IMAGE_FORMATS, given.get('format')?.replace(/^jpg$/i, 'jpeg')),
      fitMode: oneOf('fitmode', FIT_MODES, given.get('fitmode')),
      ...readSize(given.get('size')),
      crop: readCrop(given.get('crop')),
    },
  };
}

function oneOf<Choice extends string>(name: string, choices: readonly Choice[], text?: string): Choice | undefined {
  const choice = choices.find((each) => each === text?.toLowerCase());
  if (text !== undefined && !choice) throw Problem.invalid(name, `must be one of ${choices.join(', ')}`);
  return choice;
}

/** A side of 0 follows from the other. */
function readSize(text = '0x0'): Pick<ThumbnailOptions, 'width' | 'height'> {
  const [width = NaN, height = NaN] = /^(\d+)x(\d+)$/i.exec(text)?.slice(1).map(Number) ?? [];
  if (![width, height].every((side) => side !== 1 && side <= MAX_PICTURE_SIDE)) {
    throw Problem.invalid('size', `must be such as 640x360, with sides from 2 to ${MAX_PICTURE_SIDE}`);
  }
  return { width: width || null, height: height || null };
}

function readCrop(text: string | undefined): Crop | undefined {
  if (text === undefined) return undefined;
  if (!/^\d{1,4}(,\d{1,4}){3}$/.test(text)) throw Problem.invalid('crop', 'must be pixels as left,right,top,bottom');
  const [left, right, top, bottom] = text.split(',').map(Number);
  return { left, right, top, bottom };
}
