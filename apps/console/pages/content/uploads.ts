import { useSyncExternalStore } from 'react';
import { ApiError, messageOf } from '../../api/api-error';
import { refresh } from '../../api/cache';
import { token } from '../../api/client';
import { Watched } from '../../api/watched';
import { toast } from '../../ui/toast';
import { bytes } from '../../ui/units';
import { type Folder, hasFile } from './folder';
import { putFile } from './put-file';

// The queue lives outside React, so that it goes on while the user is on other pages. It sends one file at a time,
// which leaves the browser's few connections to the console.

export interface Upload {
  readonly id: number;
  readonly folder: Folder;
  readonly path: string;
  readonly file: File;
  /** `taken` waits for the user to say whether it may replace the file that has its name. One that is done is dropped. */
  readonly state: 'waiting' | 'sending' | 'taken' | 'failed';
  readonly mayReplace: boolean;
  readonly sentBytes: number;
  readonly fault?: string;
}

const queue = new Watched<readonly Upload[]>([]);
let lastId = 0;
let active: { readonly id: number; readonly stop: AbortController } | undefined;

// They were the last user's.
token.subscribe(() => publish([]));

export function useUploads(): readonly Upload[] {
  return useSyncExternalStore(queue.subscribe, queue.get);
}

/** @param within a folder as it was typed, or nothing. */
export function startUploads(folder: Folder, within: string, files: readonly File[]): void {
  const parts = within.split(/[/\\]/).flatMap((part) => part.trim() || []);
  const added = files.map((file): Upload => {
    const path = [...parts, file.name].join('/');
    return { id: ++lastId, folder, path, file, state: 'waiting', mayReplace: false, sentBytes: 0 };
  });
  publish([...queue.get(), ...added]);
}

export function resumeUpload(id: number, mayReplace: boolean): void {
  update(id, { state: 'waiting', mayReplace, sentBytes: 0, fault: undefined });
}

export function dropUpload(id: number): void {
  publish(queue.get().filter((each) => each.id !== id));
}

function update(id: number, changes: Partial<Upload>): void {
  publish(queue.get().map((each) => (each.id === id ? { ...each, ...changes } : each)));
}

function publish(uploads: readonly Upload[]): void {
  if (uploads.some(({ state }) => state !== 'failed')) addEventListener('beforeunload', askToStay);
  else removeEventListener('beforeunload', askToStay);
  queue.set(uploads);

  const waiting = uploads.find(({ state }) => state === 'waiting');
  if (!active && waiting) void send(waiting);
  else if (!uploads.some(({ id }) => id === active?.id)) active?.stop.abort();
}

function askToStay(event: BeforeUnloadEvent): void {
  event.preventDefault();
}

async function send({ id, folder, path, file, mayReplace }: Upload): Promise<void> {
  const stop = new AbortController();
  active = { id, stop };
  update(id, { state: 'sending' });
  let outcome: Partial<Upload> | undefined;
  try {
    // A browser reads no refusal until it has sent all, so this asks first.
    if (!mayReplace && (await hasFile(folder, path))) throw new ApiError(412, 'Taken.');
    const onProgress = (sentBytes: number): void => update(id, { sentBytes });
    await putFile(folder, path, file, { mayReplace, signal: stop.signal, onProgress });
    await refresh();
  } catch (error) {
    const isTaken = error instanceof ApiError && error.status === 412;
    outcome = isTaken ? { state: 'taken' } : { state: 'failed', fault: inPlainWords(error) };
  }

  active = undefined;
  if (outcome) update(id, outcome);
  else dropUpload(id);
  if (stop.signal.aborted) return;
  if (!outcome) toast(`Uploaded ${path}.`);
  else if (!queue.isWatched) toast(`${path} was not uploaded. The Content page says why.`, 'bad');
}

function inPlainWords(error: unknown): string {
  const [, limit] = /limit of (\d+) bytes of storage/.exec(messageOf(error)) ?? [];
  if (limit === undefined) return messageOf(error);
  return `There is no room: storage is limited to ${bytes(Number(limit))}. Delete some files, or ask for more.`;
}
