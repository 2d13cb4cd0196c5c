import type { Option } from './engine';

/** A language's own name for itself, for a track that has no better one than its code. */
export function trackLabel(
  name: string | null | undefined,
  language: string | null | undefined,
  otherwise: string,
): string {
  if (name && name !== language) return name;
  if (!language || language === 'und') return otherwise;
  try {
    const own = new Intl.DisplayNames([language], { type: 'language', fallback: 'none' }).of(language);
    return own?.replace(/^./u, (first) => first.toUpperCase()) ?? otherwise;
  } catch {
    return otherwise;
  }
}

interface Rendition {
  readonly id: string;
  readonly width: number;
  readonly height: number;
  readonly bitsPerSecond: number;
}

/** The best first, named by their shorter side, and by their rate too where that doesn't tell them apart. */
export function qualityOptions(renditions: readonly Rendition[]): Option[] {
  const linesOf = ({ width, height }: Rendition): number => Math.min(width, height);
  return [...renditions]
    .sort((one, other) => linesOf(other) - linesOf(one) || other.bitsPerSecond - one.bitsPerSecond)
    .map((rendition) => {
      const [lines, rate] = [linesOf(rendition), `${Math.round(rendition.bitsPerSecond / 1000)} kbit/s`];
      const isAlone = renditions.filter((other) => linesOf(other) === lines).length === 1;
      return { id: rendition.id, label: !lines ? rate : isAlone ? `${lines}p` : `${lines}p, ${rate}` };
    });
}
