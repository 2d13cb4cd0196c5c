import type { Frame } from '#libs/media/frame';
import type { MediaTrack } from '#libs/media/track';
import type { Witness } from '../witness.js';
import type { Line } from './line.js';

export const PUBLISH_KEY = 'soak-key';

export interface StreamName {
  readonly application: string;
  readonly name: string;
  readonly isDvr?: boolean;
}

/** Shows the witness every frame that comes, until the line ends. */
export type Player = (line: Line, stream: StreamName, witness: Witness) => Promise<void>;

/** Resolves with the way to send frames, once the server takes them. */
export type Encoder = (line: Line, stream: StreamName, tracks: readonly MediaTrack[]) => Promise<Send>;
export type Send = (frames: readonly Frame[]) => void;
