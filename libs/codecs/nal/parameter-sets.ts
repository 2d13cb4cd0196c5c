import type { Frame } from '#libs/media/frame';
import { NAL_CODECS } from '../nal-codecs.js';
import { completeUnits, joinWithLengths } from './nal-units.js';

/** A key frame's payload with its track's parameter sets in it. Any other payload stays as it is. */
export function withParameterSets({ track, isKeyFrame, payload }: Frame): Buffer {
  const codec = isKeyFrame && track.kind === 'video' ? NAL_CODECS[track.codec] : undefined;
  if (!codec || track.kind !== 'video') return payload;
  return joinWithLengths(completeUnits(codec, payload, codec.readConfiguration(track.config).parameterSets));
}
