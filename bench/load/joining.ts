const JOINING_AT_ONCE = 50;

/** Connects viewers a few at a time, as a server's queue of connections is short. They are numbered from 1. */
export async function joinInGroups<Viewer extends { readonly started: Promise<void> }>(
  count: number,
  join: (number: number) => Viewer,
): Promise<Viewer[]> {
  const viewers: Viewer[] = [];
  while (viewers.length < count) {
    viewers.push(join(viewers.length + 1));
    if (viewers.length % JOINING_AT_ONCE === 0 || viewers.length === count)
      await Promise.all(viewers.map(({ started }) => started));
  }
  return viewers;
}
