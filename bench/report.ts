export interface Settings {
  readonly runs: number;
  readonly seconds: number;
  readonly warmUp: number;
  readonly viewers: number;
  readonly crowd: number;
  readonly publishers: number;
}

export interface Target {
  readonly name: string;
  readonly measured: number;
  readonly relation: 'at most' | 'under' | 'at least';
  readonly bound: number;
}

export function quantile(values: readonly number[], fraction: number): number {
  return values.toSorted((a, b) => a - b)[Math.floor(values.length * fraction)] ?? NaN;
}

export function median(values: readonly number[]): number {
  return quantile(values, 0.5);
}

export function isMet({ measured, relation, bound }: Target): boolean {
  if (relation === 'at least') return measured >= bound;
  return relation === 'under' ? measured < bound : measured <= bound;
}

export function format(cell: string | number): string {
  if (typeof cell === 'string') return cell;
  return String(Math.abs(cell) >= 100 ? Math.round(cell) : Number(cell.toPrecision(3)));
}

/** In Markdown, to go into the documentation as it is. */
export function printTable(head: string[], rows: (string | number)[][]): void {
  const cells = [head, ...rows].map((row) => row.map(format));
  const widths = head.map((_, column) => Math.max(...cells.map((row) => row[column]?.length ?? 0)));
  cells.splice(
    1,
    0,
    widths.map((width) => '-'.repeat(width)),
  );
  const lines = cells.map((row) => `| ${row.map((cell, column) => cell.padEnd(widths[column] ?? 0)).join(' | ')} |`);
  console.log(`\n${lines.join('\n')}\n`);
}
