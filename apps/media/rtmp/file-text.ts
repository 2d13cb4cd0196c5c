import { setImmediate as nextTurn } from 'node:timers/promises';
import { writeTextData } from '#libs/formats/captions/text-data';
import { type Cue, eachScreenChange, type ScreenChange } from '#libs/media/cue';
import { dataFrame, type Frame } from '#libs/media/frame';
import { firstPassing } from '#libs/media/stored/column';
import { SAMPLES_BETWEEN_PAUSES } from '#libs/media/stored/media-index';
import type { FileCaptionTrack } from '../content/captions/file-captions.js';

interface Lane {
  readonly track: FileCaptionTrack;
  readonly changes: readonly ScreenChange[];
  /** The first change that has not been sent. Undefined from a start or a seek until the first frame. */
  next?: number;
  isShowing: boolean;
}

/** Shared by all viewers of a track, for as long as its cues are cached. */
const changesOfCues = new WeakMap<readonly Cue[], Promise<ScreenChange[]>>();

/** A file's captions as `onTextData` messages, for one viewer. */
export class FileText {
  private constructor(private readonly lanes: readonly Lane[]) {}

  static async of(tracks: readonly FileCaptionTrack[]): Promise<FileText> {
    const toLane = async (track: FileCaptionTrack): Promise<Lane> => {
      const changes = changesOfCues.get(track.cues) ?? listChanges(track.cues);
      changesOfCues.set(track.cues, changes);
      return { track, changes: await changes, isShowing: false };
    };
    return new FileText(await Promise.all(tracks.map(toLane)));
  }

  /** The next frames start somewhere else. */
  restart(): void {
    for (const lane of this.lanes) lane.next = undefined;
  }

  /** The messages up to a time. After a restart they open with what is on the screen at `fromMs`. */
  take(fromMs: number, untilMs: number): Frame[] {
    return this.lanes.flatMap((lane) => {
      const { changes, track } = lane;
      const indexAfter = (ms: number): number => firstPassing(changes.length, (at) => (changes[at]?.timeMs ?? 0) > ms);
      const due: ScreenChange[] = [];
      // An FLV file's own messages are sent as they are, with its other frames.
      const isInFile = track.format === 'onTextData';
      if (lane.next === undefined) {
        lane.next = indexAfter(fromMs);
        const { text = '', timeMs = -Infinity } = changes[lane.next - 1] ?? {};
        if ((text || lane.isShowing) && !(isInFile && timeMs >= fromMs)) due.push({ timeMs: fromMs, text });
      }
      const to = Math.max(lane.next, indexAfter(untilMs));
      const passed = changes.slice(lane.next, to);
      lane.next = to;
      lane.isShowing = Boolean(changes[to - 1]?.text);
      return (isInFile ? due : due.concat(passed)).map(({ timeMs, text }) =>
        dataFrame(timeMs, writeTextData({ text, language: track.language }, track.number)),
      );
    });
  }
}

async function listChanges(cues: readonly Cue[]): Promise<ScreenChange[]> {
  const changes: ScreenChange[] = [];
  for (const change of eachScreenChange(cues))
    if (changes.push(change) % SAMPLES_BETWEEN_PAUSES === 0) await nextTurn();
  return changes;
}
