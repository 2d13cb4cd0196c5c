import type { Allocate } from '#libs/codecs/bytes';
import type { ByteSource } from '#libs/media/stored/byte-source';

export interface OpenFile extends ByteSource {
  close(): Promise<void>;
}

/** One version of a file, on this node or at an origin. */
export interface StoredFile {
  /** Within the content folder. */
  readonly path: string;
  /** That folder. Undefined for a file at an origin. */
  readonly root?: string;
  readonly size: number;
  readonly modifiedAtMs: number;
  /** Tells its versions apart, and is the same on every node that has this one. */
  readonly revision: string;
  /** Tells it from every other file and version on this node. */
  readonly identity: string;
  /** Fails if the file is no longer this version. Reads may take their memory from `allocate`. */
  open(allocate?: Allocate): Promise<OpenFile>;
}

export async function withOpen<T>(
  file: StoredFile,
  use: (source: ByteSource) => Promise<T>,
  allocate?: Allocate,
): Promise<T> {
  const opened = await file.open(allocate);
  try {
    return await use(opened);
  } finally {
    await opened.close();
  }
}
