import { mediaSource } from '../codecs';
import { video } from '../elements';
import type { Source } from '../given';
import type { Engine, Job } from './engine';
import { NativeEngine } from './native';

export type EngineClass = new (job: Job) => Engine;

/** Undefined where this browser has no way to play the protocol. */
export async function loadEngine(protocol: Source['protocol']): Promise<EngineClass | undefined> {
  if (protocol === 'dash') return mediaSource && (await import('./dash')).DashEngine;
  // An iPhone's own player is the one that its full screen and AirPlay work with.
  if (!('MediaSource' in window) && video.canPlayType('application/vnd.apple.mpegurl')) return NativeEngine;
  return mediaSource && (await import('./hls')).HlsEngine;
}
