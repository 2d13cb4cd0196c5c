import { type Choice, NONE } from './engine';
import { trackLabel } from './labels';

/** For an engine that follows the modes of the element's own tracks. */
export function textTrackChoice(video: HTMLVideoElement): Choice {
  const tracks = Array.from(video.textTracks).filter(({ kind }) => kind === 'subtitles' || kind === 'captions');
  const showing = tracks.findIndex(({ mode }) => mode === 'showing');
  return {
    options: tracks.map(({ label, language }, at) => ({
      id: String(at),
      label: trackLabel(label, language, 'Captions'),
    })),
    chosen: showing < 0 ? NONE : String(showing),
    choose(id): void {
      for (const [at, track] of tracks.entries()) {
        if (String(at) === id) track.mode = 'showing';
        // hls.js goes on loading hidden subtitles, and a disabled track of CEA-608 would lose its cues.
        else if (track.mode === 'showing') track.mode = track.kind === 'captions' ? 'hidden' : 'disabled';
      }
    },
  };
}
