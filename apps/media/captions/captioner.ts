import type { Channel } from '#libs/codecs/cea608/cc-data';
import { VideoCaptions } from '#libs/codecs/cea608/video-captions';
import { type CaptionCommand, type CaptionsConfig, MAX_LIVE_LANGUAGES } from '#libs/contract/captions';
import { cueText, type ScreenChange } from '#libs/media/cue';
import { dataFrame, decodeTimeMs, type Frame } from '#libs/media/frame';
import { UNKNOWN_LANGUAGE } from '#libs/media/language';
import { notPublished, Refusal } from '../gate/refusal.js';
import type { LiveStream, StreamReader } from '../hub/live-stream.js';
import { type CaptionMessage, readCaption, writeCaption } from './caption-message.js';
import { languageOfChannel, liveLanguageOf, liveLanguagesOf } from './languages.js';

/** For this long after the encoder's own text, the CEA-608 of that language is taken to say the same. */
const ECHO_MS = 10_000;

const captioners = new WeakMap<LiveStream, Captioner>();

/** For each publisher of a stream. */
export function attachCaptioner(stream: LiveStream): void {
  if (captioners.has(stream) || isCaptionedElsewhere(stream)) return;
  const captioner = new Captioner(stream);
  captioners.set(stream, captioner);
  stream.addFirstReader(captioner);
}

export function postCaption(stream: LiveStream | undefined, command: CaptionCommand): void {
  if (!stream?.publication || stream.isFromPeer) throw notPublished();
  const captioner = captioners.get(stream);
  if (!captioner || isCaptionedElsewhere(stream)) {
    throw new Refusal('inUse', 'This stream is repeated from an origin. Post its captions there.');
  }
  captioner.post(command);
}

function isCaptionedElsewhere({ publication }: LiveStream): boolean {
  return publication?.copy?.bringsSegments ?? false;
}

/** Puts posted text, and the CEA-608 of a stream's pictures, into the stream as caption messages. */
class Captioner implements StreamReader {
  /** Undefined once a message shows that the pictures were decoded further up, as a rendition's are. */
  private decoder: VideoCaptions | undefined = this.newDecoder();
  /** Of the present publisher's latest picture or sound. */
  private nowMs: number | undefined;
  private lastMessageMs = 0;
  private isSending = false;
  /** By language: when what this has put on the screen goes away. */
  private readonly showing = new Map<string, number>();
  /** Each language that has had a caption, and when the encoder last sent one as text. */
  private readonly languages = new Map<string, number>();

  constructor(private readonly stream: LiveStream) {}

  onFrame(frame: Frame): void {
    if (this.isSending || isCaptionedElsewhere(this.stream)) return;
    if (frame.track.kind === 'data') return this.notice(frame);
    this.nowMs = Math.max(this.nowMs ?? 0, decodeTimeMs(frame));
    this.decoder?.push(frame);
    if (this.showing.size > 0) this.clearUntil(this.nowMs);
  }

  onPause(): void {
    this.decoder?.flush();
    this.clearUntil(Infinity);
    [this.decoder, this.nowMs] = [this.newDecoder(), undefined];
  }

  onEnd(): void {
    captioners.delete(this.stream);
  }

  post({ text, language: given, durationSeconds }: CaptionCommand): void {
    const { nowMs, config } = this;
    if (nowMs === undefined) throw new Refusal('notFound', 'The encoder has sent no media yet.');
    const language = liveLanguageOf(config, given ?? UNKNOWN_LANGUAGE);
    if (new Set([...liveLanguagesOf(config), ...this.languages.keys(), language]).size > MAX_LIVE_LANGUAGES) {
      throw new Refusal('inUse', `The stream is at its limit of ${MAX_LIVE_LANGUAGES} caption languages.`);
    }
    this.show({ text: cueText(text), language }, nowMs, nowMs + (durationSeconds ?? Infinity) * 1000);
  }

  private get config(): CaptionsConfig {
    return this.stream.address.application.config.captions;
  }

  private newDecoder(): VideoCaptions {
    return new VideoCaptions((channel, change) => this.convert(channel, change));
  }

  private notice(frame: Frame): void {
    this.lastMessageMs = Math.max(this.lastMessageMs, Math.min(decodeTimeMs(frame), this.nowMs ?? 0));
    const caption = readCaption(frame);
    if (!caption) return;
    const language = liveLanguageOf(this.config, caption.language);
    this.showing.delete(language);
    if (caption.channel) return void (this.decoder = undefined);
    if (this.languages.has(language) || this.languages.size < MAX_LIVE_LANGUAGES)
      this.languages.set(language, decodeTimeMs(frame));
  }

  private convert(channel: Channel, { text, timeMs }: ScreenChange): void {
    const language = languageOfChannel(this.config, channel);
    // CEA-608 names no language, so one that is not known may be any.
    const textMs =
      language === UNKNOWN_LANGUAGE
        ? Math.max(...this.languages.values())
        : (this.languages.get(language) ?? -Infinity);
    if (timeMs - textMs < ECHO_MS) this.send({ text: '', language, channel, isEcho: true }, timeMs);
    else this.show({ text, language, channel }, timeMs, Infinity);
  }

  private show(message: CaptionMessage, fromMs: number, untilMs: number): void {
    const { text, language } = message;
    if (!this.languages.has(language)) this.languages.set(language, -Infinity);
    if (text) this.showing.set(language, untilMs);
    else this.showing.delete(language);
    this.send(message, fromMs);
  }

  private clearUntil(timeMs: number): void {
    for (const [language, untilMs] of this.showing) {
      if (untilMs <= timeMs) this.show({ text: '', language }, Math.min(untilMs, this.nowMs ?? 0), Infinity);
    }
  }

  private send(message: CaptionMessage, timeMs: number): void {
    this.lastMessageMs = Math.round(Math.max(this.lastMessageMs, timeMs));
    const payload = writeCaption(message, !message.isEcho && this.config.outputs.includes('onTextData'));
    this.isSending = true;
    try {
      this.stream.deliver(dataFrame(this.lastMessageMs, payload), false);
    } finally {
      this.isSending = false;
    }
  }
}
