import type { VideoCodec } from '#libs/media/track';
import { h264 } from './h264/h264.js';
import { hevc } from './hevc/hevc.js';
import type { NalCodec } from './nal/nal-codec.js';

/** The video codecs that are made of NAL units. */
export const NAL_CODECS: Readonly<Partial<Record<VideoCodec, NalCodec>>> = { h264, hevc };
