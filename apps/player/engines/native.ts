import { type Choice, type Engine, type Job, type Range } from './engine';
import { trackLabel } from './labels';
import { textTrackChoice } from './text-tracks';

/** Safari has these, and TypeScript's DOM doesn't. */
type AudioTracks = EventTarget & ArrayLike<{ label: string; language: string; enabled: boolean }>;

/** The browser's own HLS, which chooses the quality by itself. */
export class NativeEngine implements Engine {
  private readonly listening = new AbortController();
  private readonly audioTracks: AudioTracks | undefined;

  constructor(private readonly job: Job) {
    const { video, url, startSeconds } = job;
    const { signal } = this.listening;
    this.audioTracks = (video as { audioTracks?: AudioTracks }).audioTracks;
    this.audioTracks?.addEventListener('addtrack', job.onChange, { signal });
    const onError = (): void =>
      job.onFault({ kind: video.error?.code === MediaError.MEDIA_ERR_NETWORK ? 'network' : 'media' });
    video.addEventListener('error', onError, { signal });
    if (startSeconds) video.addEventListener('loadedmetadata', () => this.seek(startSeconds), { signal, once: true });
    video.src = url;
  }

  isGrowing(): boolean {
    return this.job.video.duration === Infinity;
  }

  range(): Range | undefined {
    const { seekable } = this.job.video;
    return seekable.length === 0 ? undefined : { start: seekable.start(0), end: seekable.end(seekable.length - 1) };
  }

  seek(seconds: number): void {
    this.job.video.currentTime = seconds;
  }

  quality(): undefined {
    return undefined;
  }

  audio(): Choice {
    const tracks = Array.from(this.audioTracks ?? []);
    return {
      options: tracks.map(({ label, language }, at) => ({
        id: String(at),
        label: trackLabel(label, language, `Audio ${at + 1}`),
      })),
      chosen: String(tracks.findIndex(({ enabled }) => enabled)),
      choose: (id) => tracks.forEach((track, at) => (track.enabled = String(at) === id)),
    };
  }

  text(): Choice {
    return textTrackChoice(this.job.video);
  }

  destroy(): void {
    this.listening.abort();
    this.job.video.removeAttribute('src');
    this.job.video.load();
  }
}
