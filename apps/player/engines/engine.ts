export interface Option {
  readonly id: string;
  readonly label: string;
}

/** One thing that a viewer can choose among. */
export interface Choice {
  readonly options: readonly Option[];
  /** `NONE` for automatic quality, or for no captions. */
  readonly chosen: string;
  choose(id: string): void;
}

export const NONE = '';

/** In the video element's seconds. Of a growing stream, `end` is where a player that is live would be. */
export interface Range {
  readonly start: number;
  readonly end: number;
}

export interface Fault {
  readonly kind: 'network' | 'media' | 'key';
  /** HTTP's, if there was an answer. */
  readonly status?: number;
}

export interface Job {
  readonly video: HTMLVideoElement;
  readonly url: string;
  readonly isLowLatency: boolean;
  readonly startSeconds: number | undefined;
  /** Its choices may have changed. */
  readonly onChange: () => void;
  readonly onEnd: () => void;
  /** It has given up. */
  readonly onFault: (fault: Fault) => void;
}

/** What feeds the video element. */
export interface Engine {
  isGrowing(): boolean;
  range(): Range | undefined;
  seek(seconds: number): void;
  quality(): Choice | undefined;
  audio(): Choice | undefined;
  text(): Choice;
  destroy(): void;
}
