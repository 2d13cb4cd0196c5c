import { Initial1797724800000 } from './1797724800000-initial.js';

/** In order. A released migration is never edited: add another. */
export const MIGRATIONS = [Initial1797724800000];
