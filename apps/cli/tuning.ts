/** As many compiler and collector threads as there are spare cores. With four on one core, frames wait for them. */
const THREAD_POOL = '--v8-pool-size=0';
/** With Node's four, recordings that wait for a slow disk's sync would hold up every read of a file. */
const UV_THREADPOOL_SIZE = '16';

/** What must be set before a process starts. The operator's own flags and variables come after these, and win. */
export const TUNING = {
  api: {
    // V8 would let its young generation grow to 48 MB. A quarter of that costs the API no measurable CPU.
    flags: [THREAD_POOL, '--max-semi-space-size=4'],
    variables: { UV_THREADPOOL_SIZE },
  },
  media: {
    // With less, hundreds of publishers cost noticeably more. With more, a node with few takes memory for nothing.
    flags: [THREAD_POOL, '--max-semi-space-size=8'],
    // Has glibc ask for huge pages. Live windows take 0.3 MB a second for each stream, which is otherwise 80 page faults.
    variables: { UV_THREADPOOL_SIZE, GLIBC_TUNABLES: 'glibc.malloc.hugetlb=1' },
  },
} as const;
