import { styledCueText, type TextRun } from '#libs/media/cue';
import { COLUMNS, ROWS } from './codes.js';

/** A television loses what runs past its last column. A cue has room for it. */
export const KEPT_COLUMNS = 2 * COLUMNS;

type Row = (TextRun | undefined)[];

/** One of a channel's two memories: a grid of characters. */
export class Screen {
  private rows = new Map<number, Row>();

  put(row: number, column: number, cell: TextRun | undefined): void {
    const cells = this.rows.get(row) ?? [];
    cells[Math.min(column, KEPT_COLUMNS - 1)] = cell;
    this.rows.set(row, cells);
  }

  eraseFrom(row: number, column: number): void {
    this.rows.get(row)?.splice(column);
  }

  erase(): void {
    this.rows.clear();
  }

  /** Keeps only `count` rows that end at `bottom`, and moves them down by `distance`. */
  moveWindow(bottom: number, count: number, distance: number): void {
    const kept = [...this.rows].filter(([row]) => row <= bottom && row > bottom - count && row + distance >= 0);
    this.rows = new Map(kept.map(([row, cells]) => [row + distance, cells]));
  }

  /** As cue text. Cells that were skipped count as one space, since their width means nothing in another font. */
  text(): string {
    const runs: TextRun[] = [];
    for (let row = 0; row < ROWS; row++) {
      const cells = this.rows.get(row);
      if (!cells) continue;
      let isAfterSpace = true;
      for (const cell of cells) {
        const isSpace = !cell || cell.text === ' ';
        if (!(isSpace && isAfterSpace)) runs.push(cell ?? { text: ' ' });
        isAfterSpace = isSpace;
      }
      runs.push({ text: '\n' });
    }
    return styledCueText(runs);
  }
}
