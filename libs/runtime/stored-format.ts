/** Stored data that a later release wrote. Whoever meets it says so, and leaves it as it is. */
export class NewerFormat extends Error {
  override name = 'NewerFormat';

  /** @param evidence what gave it away. */
  constructor(evidence: string) {
    super(`a newer Millrace wrote it (${evidence})`);
  }
}

/** Comes before any other look at stored JSON, where a newer shape would pass for damage. */
export function checkFormat(stored: unknown, known: number): void {
  const found = typeof stored === 'object' && stored && 'format' in stored ? Number(stored.format) : NaN;
  if (found > known) throw new NewerFormat(`format ${found}, and this release reads up to ${known}`);
}
