import { type CaptionsConfig, MAX_LIVE_LANGUAGES } from '#libs/contract/captions';
import { isTextData, writeTextData } from '#libs/formats/captions/text-data';
import { emsg, readEventMessages } from '#libs/formats/mp4/event-messages';
import { type CaptionTrack, screenChanges } from '#libs/media/cue';
import { dataFrame, decodeTimeMs, type Frame } from '#libs/media/frame';
import type { ByteSource } from '#libs/media/stored/byte-source';
import type { Footage } from '#libs/media/stored/footage';
import { isWithheld, readCaption, writeCaption } from './caption-message.js';
import { liveLanguageOf } from './languages.js';

// An MP4 file's tracks are fixed when it opens, and a language may turn up at any time. So a recording keeps each
// `onTextData` in a box that players pass over, and the job that finishes it makes tracks of them.

const SCHEME = 'urn:millrace:onTextData';

/** One publisher's captions, as a recording's files have them: all as `onTextData` that names its language. */
export class RecordedCaptions {
  /** By language. */
  private readonly showing = new Map<string, Buffer>();

  /** Gives any other frame back as it is. Undefined for a message that says nothing. */
  pass(frame: Frame, config: CaptionsConfig): Frame | undefined {
    const caption = readCaption(frame);
    if (!caption) return isWithheld(frame) ? undefined : frame;
    if (caption.isEcho) return undefined;
    const language = liveLanguageOf(config, caption.language);
    const isReady = !isWithheld(frame) && language === caption.language;
    const payload = isReady ? frame.payload : writeCaption({ ...caption, language }, true);
    this.showing.delete(language);
    if (caption.text && this.showing.size < MAX_LIVE_LANGUAGES) this.showing.set(language, payload);
    return { ...frame, payload };
  }

  /** What is on the screen, again, for a file that begins at this time. */
  repeatAt(timeMs: number): Frame[] {
    return [...this.showing.values()].map((payload) => dataFrame(timeMs, payload));
  }
}

export function captionBoxes(frames: readonly Frame[]): Buffer[] {
  return frames
    .filter(({ track, payload }) => track.kind === 'data' && isTextData(payload))
    .map((frame) => emsg(SCHEME, frame.dts, { atMs: decodeTimeMs(frame), data: frame.payload }));
}

/** What `captionBoxes` wrote into a recording. Its times count from the first frame's. */
export async function readCaptionBoxes(source: ByteSource, { starts }: Footage): Promise<Frame[]> {
  const zeroMs = Math.min(...starts.map(({ decodeMs }) => decodeMs));
  return (await readEventMessages(source, SCHEME)).map(({ atMs, data }) => dataFrame(zeroMs + atMs, data));
}

export function captionFramesOf({ language, cues }: CaptionTrack): Frame[] {
  return screenChanges(cues).map(({ timeMs, text }) => dataFrame(timeMs, writeTextData({ text, language })));
}
