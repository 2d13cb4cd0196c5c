import { Initial1797724800000 } from './1797724800000-initial.js';
import { Scaling1798070400000 } from './1798070400000-scaling.js';
import { ChangeLog1798156800000 } from './1798156800000-change-log.js';
import { Transcoding1798243200000 } from './1798243200000-transcoding.js';
import { RtmpSettings1798329600000 } from './1798329600000-rtmp-settings.js';

/** In order. A released migration is never edited: add another. */
export const MIGRATIONS = [
  Initial1797724800000,
  Scaling1798070400000,
  ChangeLog1798156800000,
  Transcoding1798243200000,
  RtmpSettings1798329600000,
];
