let lastBytes = 0;

/** Node opens a file for this, and throws where no descriptor is left. The last figure stands in then. */
export function residentBytes(): number {
  try {
    lastBytes = process.memoryUsage.rss();
  } catch {
    // The shortage is logged where descriptors are counted.
  }
  return lastBytes;
}
