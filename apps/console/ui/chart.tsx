import { type ReactNode, useEffect, useEffectEvent, useRef, useState } from 'react';
import uPlot from 'uplot';
import 'uplot/dist/uPlot.min.css';
import { useIsDark } from '../shell/theme';
import { type ChartShape, COLOURS, plotOptions } from './chart-options';

interface Props extends ChartShape {
  /** What it shows, for screen readers. */
  readonly label: string;
  /** Unix times, rising. */
  readonly seconds: readonly number[];
  /** One list for each of `names`, as long as `seconds`. Null leaves a gap. */
  readonly values: readonly (readonly (number | null)[])[];
}

/** Values over time. The legend has the latest, or those under the pointer. */
export function Chart({ label, seconds, values, ...shape }: Props): ReactNode {
  const holder = useRef<HTMLDivElement>(null);
  const plot = useRef<uPlot>(undefined);
  const [pointedAt, setPointedAt] = useState<number | null>(null);
  const isDark = useIsDark();
  const data = [seconds, ...values] as unknown as uPlot.AlignedData;
  const create = useEffectEvent(
    (element: HTMLElement) => new uPlot(plotOptions(shape, element, setPointedAt), data, element),
  );
  const shapeKey = JSON.stringify(shape);

  useEffect(() => {
    const element = holder.current;
    if (!element) return;
    const created = (plot.current = create(element));
    const observer = new ResizeObserver(() =>
      created.setSize({ width: element.clientWidth, height: element.clientHeight }),
    );
    observer.observe(element);
    return (): void => {
      observer.disconnect();
      created.destroy();
    };
  }, [isDark, shapeKey]);
  useEffect(() => plot.current?.setData(data));

  const at = pointedAt ?? seconds.length - 1;
  const time = seconds[at];
  return (
    <figure className="chart" aria-label={label}>
      <div ref={holder} className="plot" aria-hidden />
      <figcaption>
        {shape.names.map((name, index) => {
          const value = values[index]?.[at] ?? null;
          return (
            <span key={name}>
              <i style={{ background: COLOURS[index] }} />
              {name} <strong>{value === null ? '–' : shape.format(value)}</strong>
            </span>
          );
        })}
        {time !== undefined && (pointedAt !== null || shape.bars) && (
          <span className="when">{shape.bars?.nameOf(time) ?? new Date(time * 1000).toLocaleTimeString()}</span>
        )}
      </figcaption>
    </figure>
  );
}
