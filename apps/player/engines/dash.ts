import { type ErrorEvent, MediaPlayer, type MediaPlayerClass, type TextTrackInfo } from 'dashjs';
import { type Choice, type Engine, type Fault, type Job, NONE, type Range } from './engine';
import { levelFragmentNumbers } from './fragment-numbers';
import { qualityOptions, trackLabel } from './labels';

/** dash.js's `Errors` and `ProtectionErrors`, by number. */
const [FIRST_KEY_ERROR, LAST_KEY_ERROR] = [100, 199];
const NETWORK_ERRORS = new Set([10, 11, 15, 17, 18, 25, 26, 27, 28, 29, 31]);
const NO_DECRYPTION_ERROR = 24;
/** The clock, and a cue that can't be read. */
const HARMLESS_ERRORS = new Set([16, 33]);

export class DashEngine implements Engine {
  private readonly dash: MediaPlayerClass = MediaPlayer().create();
  private texts: readonly TextTrackInfo[] = [];
  private chosenQuality = NONE;
  private chosenText = NONE;
  /** Before this, most of dash.js's methods throw. */
  private isReady = false;

  constructor(private readonly job: Job) {
    const { dash } = this;
    const { events } = MediaPlayer;
    dash.updateSettings({
      // eslint-disable-next-line @typescript-eslint/no-unsafe-enum-assignment -- The enum exists only in the types. 0 is none.
      debug: { logLevel: 0 },
      streaming: {
        text: { defaultEnabled: false },
        // These would be kept in the origin's storage, for every stream alike.
        lastBitrateCachingInfo: { enabled: false },
        lastMediaSettingsCachingInfo: { enabled: false },
      },
    });
    dash.on(events.STREAM_INITIALIZED, () => {
      this.isReady = true;
      job.onChange();
    });
    dash.on(events.TEXT_TRACKS_ADDED, ({ tracks }) => {
      this.texts = tracks;
      job.onChange();
    });
    dash.on(events.PERIOD_SWITCH_COMPLETED, job.onChange);
    dash.on(events.TRACK_CHANGE_RENDERED, job.onChange);
    dash.on(events.PLAYBACK_ENDED, (event) => {
      if ((event as { isLast?: boolean }).isLast) job.onEnd();
    });
    dash.on(events.ERROR, (event: ErrorEvent) => {
      const fault = faultOf(event);
      if (fault) job.onFault(fault);
    });
    dash.initialize(job.video, undefined, false);
    dash.addResponseInterceptor((response) => {
      const { data } = response as { data?: unknown };
      if (data instanceof ArrayBuffer) levelFragmentNumbers(data);
      return Promise.resolve(response);
    });
    // It would ask a public time server, where the manifest has the time.
    dash.clearDefaultUTCTimingSources();
    dash.attachSource(job.url, job.startSeconds);
  }

  isGrowing(): boolean {
    return this.isReady && this.dash.isDynamic();
  }

  range(): Range | undefined {
    if (!this.isReady) return undefined;
    if (!this.dash.isDynamic()) return { start: 0, end: this.job.video.duration || 0 };
    const { start, end } = this.dash.getDvrWindow();
    return end > start ? { start, end: Math.max(start, end - this.dash.getTargetLiveDelay()) } : undefined;
  }

  seek(seconds: number): void {
    this.dash.seekToPresentationTime(seconds);
  }

  quality(): Choice {
    const { dash } = this;
    const renditions = this.isReady ? dash.getRepresentationsByType('video') : [];
    return {
      options: qualityOptions(
        renditions.map(({ id, width, height, bandwidth }) => ({ id, width, height, bitsPerSecond: bandwidth })),
      ),
      chosen: this.chosenQuality,
      choose: (id): void => {
        this.chosenQuality = id;
        dash.updateSettings({ streaming: { abr: { autoSwitchBitrate: { video: id === NONE } } } });
        if (id !== NONE) dash.setRepresentationForTypeById('video', id, true);
      },
    };
  }

  audio(): Choice {
    const { dash } = this;
    const tracks = this.isReady ? dash.getTracksFor('audio') : [];
    const current = this.isReady ? dash.getCurrentTrackFor('audio') : null;
    return {
      options: tracks.map(({ labels, lang }, at) => ({
        id: String(at),
        label: trackLabel(labels[0]?.text, lang, `Audio ${at + 1}`),
      })),
      chosen: String(tracks.findIndex(({ index }) => index === current?.index)),
      choose(id): void {
        const track = tracks[Number(id)];
        if (track) dash.setCurrentTrack(track);
      },
    };
  }

  text(): Choice {
    return {
      options: this.texts.map(({ labels, lang, isEmbedded, id }, at) => {
        const label = trackLabel(isEmbedded ? undefined : labels[0]?.text, lang, 'Captions');
        return { id: String(at), label: isEmbedded ? `${label} (${String(id)})` : label };
      }),
      chosen: this.chosenText,
      choose: (id): void => {
        this.chosenText = id;
        this.dash.enableText(id !== NONE);
        this.dash.setTextTrack(id === NONE ? -1 : Number(id));
      },
    };
  }

  destroy(): void {
    this.isReady = false;
    this.dash.destroy();
  }
}

function faultOf({ error }: ErrorEvent): Fault | undefined {
  const { code = 0, data } = error as { code?: number; data?: { response?: { status?: number } } | null };
  if (HARMLESS_ERRORS.has(code)) return undefined;
  if (code === NO_DECRYPTION_ERROR || (code >= FIRST_KEY_ERROR && code <= LAST_KEY_ERROR)) return { kind: 'key' };
  return NETWORK_ERRORS.has(code) ? { kind: 'network', status: data?.response?.status } : { kind: 'media' };
}
