export type Labels = Record<string, string>;
export type Sample = readonly [Labels, number];
/** A name that ends in `_total` is a counter's. */
export type Metric = readonly [name: string, help: string, samples: readonly Sample[]];
