import type { RbspReader } from '../nal/rbsp-reader.js';

/** For blocks of 4, 8, 16 and 32 samples a side. The last two have a DC value before their 64 coefficients. */
const SIZES = [
  { matrices: 6, values: 16 },
  { matrices: 6, values: 64 },
  { matrices: 6, values: 65 },
  { matrices: 2, values: 65 },
];

/** ITU-T H.265, 7.3.4: scaling_list_data. */
export function skipScalingLists(reader: RbspReader): void {
  for (const { matrices, values } of SIZES) {
    // A matrix is spelled out, or names another to copy.
    for (let matrix = 0; matrix < matrices; matrix++) reader.skipGolombs(reader.flag() ? values : 1);
  }
}
