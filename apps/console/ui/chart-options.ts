import uPlot from 'uplot';

/** Each stands out on the light and on the dark surface. */
export const COLOURS = ['#1098ad', '#e8590c', '#7950f2'];
const FONT = '11px "Inter Variable", system-ui, sans-serif';
/** So that the first few values don't fill the chart. */
const MIN_SPAN_SECONDS = 60;
const WHOLE_STEPS = Array.from({ length: 16 }, (_, power) => [1, 2, 5].map((step) => step * 10 ** power)).flat();

export interface ChartShape {
  /** Of the series. */
  readonly names: readonly string[];
  readonly format: (value: number) => string;
  /** How far the scale reaches while there is nothing to show. */
  readonly emptyTop?: number;
  /** Draws bars, each for a period in UTC, in place of lines. */
  readonly bars?: { readonly periodSeconds: number; readonly nameOf: (seconds: number) => string };
}

export function plotOptions(
  shape: ChartShape,
  element: HTMLElement,
  onPoint: (at: number | null) => void,
): uPlot.Options {
  const { names, format, bars, emptyTop = 4 } = shape;
  const { color, borderColor } = getComputedStyle(element);
  const axis = { stroke: color, font: FONT, ticks: { show: false }, grid: { stroke: borderColor, width: 1 } };
  const margin = (bars?.periodSeconds ?? 0) / 2;
  const timeRange = ({ data: [times] }: uPlot): uPlot.Range.MinMax => {
    const last = times[times.length - 1] ?? Date.now() / 1000;
    return [Math.min(times[0] ?? last, last - MIN_SPAN_SECONDS) - margin, last + margin];
  };
  return {
    width: element.clientWidth,
    height: element.clientHeight,
    padding: [10, 26, 0, 0],
    legend: { show: false },
    cursor: { y: false, drag: { x: false, y: false } },
    hooks: { setCursor: [({ cursor }): void => onPoint(cursor.idx ?? null)] },
    scales: {
      x: { range: timeRange },
      y: { range: (_plot, _low, high): uPlot.Range.MinMax => [0, high > 0 ? Math.max(high * 1.15, 4) : emptyTop] },
    },
    axes: [
      {
        ...axis,
        grid: { show: false },
        size: 28,
        gap: 10,
        space: 90,
        ...(bars && { splits: barTicks }),
        values: (_plot, ticks, _axis, _space, step): string[] =>
          ticks.map((tick) => bars?.nameOf(tick) ?? clock(tick, step)),
      },
      {
        ...axis,
        incrs: WHOLE_STEPS,
        space: 28,
        size: (_plot, labels: string[] | null): number =>
          16 + 6.5 * Math.max(2, ...(labels ?? []).map(({ length }) => length)),
        values: (_plot, ticks): string[] => ticks.map(format),
      },
    ],
    series: [
      {},
      ...names.map((_name, index) => ({
        stroke: COLOURS[index],
        points: { show: false },
        ...(bars
          ? { width: 0, fill: COLOURS[index], paths: barPaths(index, names.length) }
          : { width: 2, fill: `${COLOURS[index] ?? ''}1f` }),
      })),
    ],
  };
}

/** Two series stand side by side. */
function barPaths(index: number, total: number): uPlot.Series.PathBuilder | undefined {
  return uPlot.paths.bars?.(total === 1 ? { size: [0.7, 64] } : { size: [0.38, 32], align: index === 0 ? -1 : 1 });
}

/** At the bars themselves, as many as there is room for. */
function barTicks({ data: [times], width }: uPlot): number[] {
  const every = Math.ceil(times.length / Math.max(1, Math.floor(width / 110)));
  return Array.from(times).filter((_time, index) => index % every === 0);
}

function clock(seconds: number, stepSeconds: number): string {
  return new Date(seconds * 1000).toLocaleTimeString(undefined, { timeStyle: stepSeconds < 60 ? 'medium' : 'short' });
}
