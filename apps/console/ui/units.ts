// Sizes and rates are decimal, as on a bill.

const WHOLE = new Intl.NumberFormat('en', { maximumFractionDigits: 0 });
const THREE_DIGITS = new Intl.NumberFormat('en', { maximumSignificantDigits: 3 });

export function count(value: number, noun?: string): string {
  return noun === undefined ? WHOLE.format(value) : `${WHOLE.format(value)} ${noun}${value === 1 ? '' : 's'}`;
}

export function bytes(value: number): string {
  return scaled(value, 'B');
}

export function bitRate(bitsPerSecond: number): string {
  return scaled(bitsPerSecond, 'bit/s');
}

function scaled(value: number, unit: string): string {
  const prefixes = ['', 'k', 'M', 'G', 'T', 'P'];
  let step = 0;
  while (value / 1000 ** step >= 999.5 && step < prefixes.length - 1) step++;
  const amount = step === 0 ? Math.round(value) : value / 1000 ** step;
  return `${THREE_DIGITS.format(amount)} ${prefixes[step] ?? ''}${unit}`;
}

/** In its two largest units: `3 h 20 min`. */
export function duration(seconds: number): string {
  const whole = Math.round(seconds);
  const parts = [
    [Math.floor(whole / 86_400), 'd'],
    [Math.floor(whole / 3600) % 24, 'h'],
    [Math.floor(whole / 60) % 60, 'min'],
    [whole % 60, 's'],
  ] as const;
  const first = parts.findIndex(([amount]) => amount > 0);
  if (first < 0) return '0 s';
  const shown = parts.slice(first, first + 2).filter(([amount]) => amount > 0);
  return shown.map((part) => part.join(' ')).join(' ');
}
