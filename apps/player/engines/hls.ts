import Hls, { type ErrorData, type LevelDetails } from 'hls.js';
import workerPath from 'hls.js/dist/hls.worker.js?url';
import { type Choice, type Engine, type Fault, type Job, NONE, type Range } from './engine';
import { qualityOptions, trackLabel } from './labels';
import { textTrackChoice } from './text-tracks';

/** What has been played is kept for this long. A rewind past it loads again. */
const BACK_BUFFER_SECONDS = 60;

export class HlsEngine implements Engine {
  private readonly hls: Hls;

  constructor(private readonly job: Job) {
    const hls = (this.hls = new Hls({
      workerPath,
      lowLatencyMode: job.isLowLatency,
      startPosition: job.startSeconds ?? -1,
      backBufferLength: BACK_BUFFER_SECONDS,
      preserveManualLevelOnError: true,
    }));
    const { Events } = Hls;
    for (const event of [
      Events.MANIFEST_PARSED,
      Events.LEVELS_UPDATED,
      Events.AUDIO_TRACKS_UPDATED,
      Events.AUDIO_TRACK_SWITCHED,
    ])
      hls.on(event, job.onChange);
    hls.on(Events.MEDIA_ENDED, job.onEnd);
    hls.on(Events.ERROR, (_, error) => {
      if (error.fatal || error.response?.code === 403) job.onFault(faultOf(error));
    });
    hls.loadSource(job.url);
    hls.attachMedia(job.video);
  }

  isGrowing(): boolean {
    return this.details?.live ?? false;
  }

  range(): Range | undefined {
    const { details } = this;
    if (!details) return undefined;
    const end = details.live ? (this.hls.liveSyncPosition ?? details.edge) : this.job.video.duration || details.edge;
    return { start: details.fragmentStart, end };
  }

  seek(seconds: number): void {
    this.job.video.currentTime = seconds;
  }

  quality(): Choice {
    const { hls } = this;
    // There is a level for each codec of sound, and hls.js keeps to one of those.
    const { audioCodec } = hls.levels[hls.loadLevel] ?? hls.levels[0] ?? {};
    const levels = hls.levels.flatMap((level, at) =>
      !level.audioCodec || level.audioCodec.slice(0, 4) === audioCodec?.slice(0, 4) || !audioCodec
        ? { id: String(at), width: level.width, height: level.height, bitsPerSecond: level.bitrate }
        : [],
    );
    return {
      options: qualityOptions(levels),
      chosen: hls.autoLevelEnabled ? NONE : String(hls.manualLevel),
      choose(id): void {
        if (id === NONE) hls.nextLevel = -1;
        else hls.currentLevel = Number(id);
      },
    };
  }

  audio(): Choice {
    const { hls } = this;
    return {
      options: hls.audioTracks.map(({ name, lang }, at) => ({
        id: String(at),
        label: trackLabel(name, lang, `Audio ${at + 1}`),
      })),
      chosen: String(hls.audioTrack),
      choose: (id) => void (hls.audioTrack = Number(id)),
    };
  }

  text(): Choice {
    return textTrackChoice(this.job.video);
  }

  destroy(): void {
    this.hls.destroy();
  }

  private get details(): LevelDetails | null {
    return this.hls.latestLevelDetails;
  }
}

function faultOf({ type, response }: ErrorData): Fault {
  if (type === Hls.ErrorTypes.KEY_SYSTEM_ERROR) return { kind: 'key' };
  return type === Hls.ErrorTypes.NETWORK_ERROR ? { kind: 'network', status: response?.code } : { kind: 'media' };
}
