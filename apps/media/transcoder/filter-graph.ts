import type { Overlay } from '#libs/contract/transcoder';

/** An overlay that is ready to be drawn. */
export interface Layer {
  readonly overlay: Overlay;
  /** In ffmpeg's working folder, under a name of ours: the text, or the image at its size and opacity. */
  readonly file: string;
}

/** Builds ffmpeg's `-filter_complex`. It holds only numbers and names of ours, so nothing in it needs escaping. */
export class FilterGraph {
  /** The images, which follow the source as inputs. */
  readonly images: string[] = [];
  private readonly chains: string[] = [];
  private labels = 0;

  get text(): string {
    return this.chains.join(';');
  }

  /** Gives the label of the result. */
  apply(from: string, filters: readonly string[]): string {
    if (filters.length === 0) return from;
    const to = this.label();
    this.chains.push(from + filters.join() + to);
    return to;
  }

  split(from: string, count: number): string[] {
    const labels = Array.from({ length: count }, () => this.label());
    this.chains.push(`${from}split=${count}${labels.join('')}`);
    return labels;
  }

  draw(from: string, layers: readonly Layer[]): string {
    return layers.reduce((below, { overlay, file }) => {
      if (overlay.text === null)
        return this.apply(`${below}[${this.images.push(file)}:v]`, [`overlay=${placeOf(overlay, 'W-w', 'H-h')}`]);
      const { fontSize, color, opacity } = overlay;
      const look = `fontsize=${fontSize}:fontcolor=0x${color.slice(1)}@${opacity / 100}`;
      // The file is read again for each picture, and no `%` in it means anything.
      const text = `textfile=${file}:reload=1:expansion=none`;
      return this.apply(below, [`drawtext=${text}:${look}:${placeOf(overlay, 'w-text_w', 'h-text_h')}`]);
    }, from);
  }

  private label(): string {
    return `[p${this.labels++}]`;
  }
}

/** @param across the expression for the room that is left beside it. */
function placeOf({ x, y, horizontalAlign, verticalAlign }: Overlay, across: string, down: string): string {
  const along = (align: string, room: string, offset: number): string =>
    align === 'center' ? `(${room})/2+(${offset})` : /right|bottom/.test(align) ? `${room}-(${offset})` : `${offset}`;
  return `x=${along(horizontalAlign, across, x)}:y=${along(verticalAlign, down, y)}`;
}
