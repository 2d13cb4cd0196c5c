import type { Frame } from './frame.js';
import type { SourceFrame } from './source.js';

/** Held, as V8 forgets a shape that no object has. */
const examples: object[] = [];

/**
 * A process that moves media calls this before its first frame. V8 lays a field out for small integers until it sees
 * another number there, such as a time past 2^31 ticks. Node 20's optimised code then goes on making objects of the old layout,
 * and all that reads them is compiled anew without end, at a third of the node's CPU. A field that has held null takes any number as it is.
 *
 * This covers object literals that have these fields in this order.
 */
export function settleFrameShapes(): void {
  const frame: Record<keyof Frame, null> = {
    track: null,
    dts: null,
    pts: null,
    duration: null,
    isKeyFrame: null,
    payload: null,
  };
  const source: Record<Exclude<keyof SourceFrame, 'isRepaired'>, null> = {
    track: null,
    decodeTimeMs: null,
    compositionOffsetMs: null,
    duration: null,
    isKeyFrame: null,
    payload: null,
  };
  examples.push(frame, source);
}
