import type { Allocate } from '#libs/codecs/bytes';
import { LimitExceeded } from '#libs/media/errors';
import type { ByteSource } from '#libs/media/stored/byte-source';
import type { Limits } from '#libs/runtime/limits';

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

/** With its last slash. Empty for a file at the top. */
export function folderOf({ path }: StoredFile): string {
  return path.replace(/[^/]*$/, '');
}

/** For a file of text, which is held in memory all at once. */
export async function readWhole(source: ByteSource, { maxTextFileBytes }: Limits): Promise<Buffer> {
  if (source.size > maxTextFileBytes) throw new LimitExceeded(`It is past the limit of ${maxTextFileBytes} bytes.`);
  return source.read(0, source.size);
}
