import type { Abilities, Encode, Encoder, Overlay, Template } from '#libs/contract/transcoder';
import { isInputError } from '#libs/media/errors';
import { audioEncoding, chooseEncoder, keepTimes, videoEncoding } from './encoders.js';
import { FilterGraph, type Layer } from './filter-graph.js';
import { fitFilters, fitH263, type Fitting, type Picture } from './fit.js';

/** For a rate that is taken from the source. */
const VIDEO_RATES = { least: 100_000, most: 50_000_000 };
const AUDIO_RATES = { least: 48_000, most: 256_000 };

export interface SourceFacts {
  readonly video?: Picture & { readonly bitsPerSecond: number };
  readonly audio?: { readonly bitsPerSecond: number };
}

/** A template, and all else that decides ffmpeg's arguments. */
export interface Recipe {
  readonly template: Template;
  /** The overlays that can be drawn. */
  readonly files: ReadonlyMap<Overlay, string>;
  readonly abilities: Abilities;
  readonly isPrompt: boolean;
}

/** One encoded track: the arguments that select and encode it. Renditions with the same sound share one. */
export interface Output {
  readonly kind: 'video' | 'audio';
  readonly args: readonly string[];
}

export interface Rung {
  readonly encode: Encode;
  readonly video: Output | 'passthrough' | undefined;
  readonly audio: Output | 'passthrough' | undefined;
  readonly encoder: Encoder | null;
  readonly width: number | null;
  readonly height: number | null;
}

export interface Ladder {
  /** Those that come before the source's own `-i`, and after it. */
  readonly deviceArgs: readonly string[];
  readonly graphArgs: readonly string[];
  /** Without those for which the source has nothing. */
  readonly rungs: readonly Rung[];
  readonly problems: readonly string[];
}

export function encodesVideo({ video }: Encode): boolean {
  return video.codec === 'h264' || video.codec === 'h263';
}

export function needsFfmpeg(encode: Encode): boolean {
  return encodesVideo(encode) || encode.audio.codec === 'aac';
}

export function encodesAny({ encodes }: Template): boolean {
  return encodes.some((encode) => encode.isEnabled && needsFfmpeg(encode));
}

/** Works out one ffmpeg command that decodes a source once and encodes it for every enabled encode. */
export function planLadder(recipe: Recipe, source: SourceFacts): Ladder {
  const problems: string[] = [];
  const fitted = recipe.template.encodes.flatMap((encode): Fitted[] => {
    if (!encode.isEnabled) return [];
    if (!source.video || !encodesVideo(encode)) return [{ encode }];
    try {
      const fitting = fitFilters(source.video, encode.video);
      return [{ encode, fitting: encode.video.codec === 'h263' ? fitH263(fitting) : fitting }];
    } catch (error) {
      if (!isInputError(error)) throw error;
      problems.push(`"${encode.name}" is left out. ${error.message}`);
      return [];
    }
  });
  const pictures = new Pictures(recipe, source, fitted.filter(({ fitting }) => fitting).length);
  const sounds = new Map<number, Output>();
  const soundOf = ({ audio: { codec, bitsPerSecond } }: Encode): Rung['audio'] => {
    if (!source.audio || codec === 'none') return undefined;
    if (codec === 'passthrough') return codec;
    const rate = bitsPerSecond ?? within(AUDIO_RATES, source.audio.bitsPerSecond);
    if (!sounds.has(rate)) sounds.set(rate, { kind: 'audio', args: ['-map', '0:a:0', ...audioEncoding(rate)] });
    return sounds.get(rate);
  };
  const rungs = fitted
    .map((each): Rung => ({ encode: each.encode, ...pictures.add(each), audio: soundOf(each.encode) }))
    .filter(({ video, audio }) => video ?? audio);
  return { deviceArgs: pictures.deviceArgs, graphArgs: pictures.graphArgs, rungs, problems };
}

interface Fitted {
  readonly encode: Encode;
  /** Undefined where no picture is encoded. */
  readonly fitting?: Fitting;
}

class Pictures {
  deviceArgs: string[] = [];
  private readonly graph = new FilterGraph();
  private readonly copies: string[] = [];

  constructor(
    private readonly recipe: Recipe,
    private readonly source: SourceFacts,
    count: number,
  ) {
    if (count === 0) return;
    const decoded = this.graph.apply('[0:V:0]', recipe.template.deinterlace ? ['yadif'] : []);
    this.copies = this.graph.split(this.draw(decoded, recipe.template.overlays), count);
  }

  get graphArgs(): string[] {
    const { images, text } = this.graph;
    return [...images.flatMap((file) => ['-f', 'png_pipe', '-i', file]), ...(text ? ['-filter_complex', text] : [])];
  }

  add({ encode: { video: wish }, fitting }: Fitted): Omit<Rung, 'encode' | 'audio'> {
    const { video: source } = this.source;
    const { abilities, isPrompt } = this.recipe;
    if (!source || !fitting) {
      const kept = wish.codec === 'passthrough' ? source : undefined;
      return { video: kept && 'passthrough', encoder: null, width: kept?.width ?? null, height: kept?.height ?? null };
    }
    const encoder = chooseEncoder(wish, abilities.encoders);
    const bitsPerSecond = wish.bitsPerSecond ?? within(VIDEO_RATES, source.bitsPerSecond);
    const { deviceArgs, filters, args } = videoEncoding(encoder, { ...wish, bitsPerSecond }, isPrompt);
    if (this.deviceArgs.length === 0) this.deviceArgs = deviceArgs;
    const sized = this.graph.apply(this.copies.shift() ?? '', fitting.filters);
    const label = this.graph.apply(this.draw(sized, wish.overlays), filters);
    const video = { kind: 'video', args: ['-map', label, ...keepTimes(abilities), ...args] } as const;
    return { video, encoder, width: fitting.width, height: fitting.height };
  }

  private draw(from: string, overlays: readonly Overlay[]): string {
    const layers = overlays.flatMap((overlay): Layer[] => {
      const file = this.recipe.files.get(overlay);
      return file === undefined ? [] : [{ overlay, file }];
    });
    return this.graph.draw(from, layers);
  }
}

function within({ least, most }: typeof VIDEO_RATES, rate: number): number {
  return Math.round(Math.min(most, Math.max(least, rate)));
}
