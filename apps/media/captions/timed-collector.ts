import type { Channel } from '#libs/codecs/cea608/cc-data';
import { NAL_CODECS } from '#libs/codecs/nal-codecs';
import { type CaptionsConfig, MAX_LIVE_LANGUAGES } from '#libs/contract/captions';
import { cuesOf, type ScreenChange } from '#libs/media/cue';
import { decodeTimeMs, type Frame } from '#libs/media/frame';
import type { LiveStream } from '../hub/live-stream.js';
import type { Slice } from '../packetizer/parts.js';
import type { Cut } from '../packetizer/segmenter.js';
import { type CaptionMessage, isCaption, readCaption } from './caption-message.js';
import { liveLanguageOf, liveLanguagesOf, WRITTEN_CHANNELS } from './languages.js';
import { LiveInserter } from './live-inserter.js';
import { messageOf } from './messages.js';
import { ENTRY_BYTES, joinTimed, MAX_CUE_LENGTH, type Timed, type TimedMessage } from './timed.js';

/** Of the captions and messages that come while one segment is made. */
const MAX_SEGMENT_BYTES = 256 * 1024;
/** A message that came before any media may have any time. */
const MAX_AHEAD_MS = 1500;

/** One language's captions. */
interface Screen {
  /** What showed when the last stretch ended, and the changes since. */
  text: string;
  changes: ScreenChange[];
}

/** Shares a live stream's captions and timed messages out among the segments and parts that it is cut into. */
export class TimedCollector {
  private readonly screens = new Map<string, Screen>();
  /** The language of each CEA-608 channel in the present publisher's pictures. */
  private readonly channels = new Map<Channel, string>();
  private messages: TimedMessage[] | undefined;
  private inserter = new LiveInserter();
  private readonly ofParts = new WeakMap<Slice, Timed | undefined>();
  private nowMs = -Infinity;
  private bytes = 0;

  constructor(private readonly stream: LiveStream) {}

  addData(frame: Frame): void {
    const timeMs = Math.min(decodeTimeMs(frame), this.nowMs + MAX_AHEAD_MS);
    if (isCaption(frame)) return this.addCaption(readCaption(frame), timeMs);
    const message = messageOf(frame, this.skipped);
    if (message && this.hasRoomFor(message.name + message.json))
      (this.messages ??= []).push({ ...message, atMs: timeMs });
  }

  /** Gives a frame of pictures or sound back as segments are to have it. */
  pass(frame: Frame): Frame {
    this.nowMs = decodeTimeMs(frame);
    return frame.track.kind === 'video' && this.config.outputs.includes('cea608') ? this.inserter.pass(frame) : frame;
  }

  /** The publisher has gone, and its last segment has been cut. */
  reset(): void {
    for (const language of this.screens.keys()) this.screens.set(language, { text: '', changes: [] });
    this.channels.clear();
    this.inserter = new LiveInserter();
  }

  /** Parts and segments are given in their order. A part comes again with its segment. */
  fillPart(part: Slice): Slice {
    if (this.isIdle) return (this.ofParts.set(part, undefined), part);
    if (!this.ofParts.has(part)) this.ofParts.set(part, this.take(part));
    return { ...part, timed: this.ofParts.get(part) };
  }

  fillSegment(cut: Cut): Cut {
    if (this.isIdle) return cut;
    const parts = cut.parts.map((part) => this.fillPart(part));
    const timed = parts.length > 0 ? joinTimed(parts.map((part) => part.timed)) : this.take(cut);
    this.bytes = 0;
    return { ...cut, parts, timed };
  }

  private get isIdle(): boolean {
    return this.screens.size === 0 && !this.messages;
  }

  private get config(): CaptionsConfig {
    return this.stream.address.application.config.captions;
  }

  private addCaption(caption: CaptionMessage | undefined, timeMs: number): void {
    if (!caption || caption.text.length > MAX_CUE_LENGTH) {
      return this.skipped(`An onTextData has no text, or more than the limit of ${MAX_CUE_LENGTH} characters.`);
    }
    const { text, channel, isEcho } = caption;
    const language = this.languageOf(caption);
    if (!this.screens.has(language) && this.screens.size >= MAX_LIVE_LANGUAGES) {
      return this.skipped(`Captions came in more than the limit of ${MAX_LIVE_LANGUAGES} languages.`);
    }
    if (text && !this.hasRoomFor(text)) return;
    const screen = this.screens.get(language) ?? { text: '', changes: [] };
    this.screens.set(language, screen);
    if (channel) this.channels.set(channel, language);
    if (isEcho || text === (screen.changes.at(-1) ?? screen).text) return;
    screen.changes.push({ timeMs, text });
    if (!channel) this.insert(language, { timeMs, text });
  }

  /** An echo is in the language of the text that it repeats. */
  private languageOf({ language, channel, isEcho }: CaptionMessage): string {
    const named = liveLanguageOf(this.config, language);
    const [first = named] = this.screens.keys();
    return isEcho && channel === 1 && !this.screens.has(named) ? first : named;
  }

  private insert(language: string, change: ScreenChange): void {
    const { config, inserter, channels } = this;
    const { video } = this.stream.description;
    if (!config.outputs.includes('cea608') || !video || !NAL_CODECS[video.codec] || inserter.hasFoundOwn) return;
    const languages = [...new Set([...liveLanguagesOf(config), ...this.screens.keys()])];
    const channel = WRITTEN_CHANNELS[languages.indexOf(language)];
    if (!channel) return;
    channels.set(channel, language);
    inserter.add(channel, change);
  }

  /** What came too late for its own stretch goes at the start of the next. */
  private take({ startMs, durationMs }: Slice): Timed {
    const [fromMs, toMs] = [Math.round(startMs), Math.round(startMs + durationMs)];
    const captions = [...this.screens].map(([language, screen]) => {
      const due = takeWhile(screen.changes, ({ timeMs }) => timeMs < toMs);
      let lastMs = fromMs;
      const changes = due.map(({ timeMs, text }) => ({ timeMs: (lastMs = Math.max(lastMs, timeMs)), text }));
      const cues = cuesOf([{ timeMs: fromMs, text: screen.text }, ...changes], toMs);
      screen.text = due.at(-1)?.text ?? screen.text;
      return { language, channel: [...this.channels].find(([, its]) => its === language)?.[0], cues };
    });
    const messages = this.messages && takeWhile(this.messages, ({ atMs }) => atMs < toMs);
    return { captions, messages: messages?.map((each) => ({ ...each, atMs: Math.max(fromMs, each.atMs) })) };
  }

  private hasRoomFor(text: string): boolean {
    const hasRoom = this.bytes + ENTRY_BYTES + text.length <= MAX_SEGMENT_BYTES;
    if (hasRoom) this.bytes += ENTRY_BYTES + text.length;
    else this.skipped(`Captions and timed messages are past the limit of ${MAX_SEGMENT_BYTES} bytes for one segment.`);
    return hasRoom;
  }

  private readonly skipped = (reason: string): void => {
    // A stream of messages alone, such as a chat, has no segments to miss them in.
    if (this.nowMs > -Infinity) this.stream.publication?.skipped(`${reason} HLS and DASH leave that out.`);
  };
}

function takeWhile<T>(queue: T[], isDue: (item: T) => boolean): T[] {
  const later = queue.findIndex((item) => !isDue(item));
  return queue.splice(0, later < 0 ? queue.length : later);
}
