import { ApiError } from '../../api/api-error';
import { apiUrl, authorization } from '../../api/client';
import type { Folder } from './folder';

interface Sending {
  readonly mayReplace: boolean;
  readonly signal: AbortSignal;
  readonly onProgress: (sentBytes: number) => void;
}

/** The browser streams the file from its disk. `fetch` would too, but tells nothing of its progress. */
export function putFile({ vhost, application }: Folder, path: string, file: File, sending: Sending): Promise<void> {
  const { mayReplace, signal, onProgress } = sending;
  const parts = path.split('/');
  return new Promise((resolve, reject) => {
    signal.throwIfAborted();
    // A browser resolves "." and ".." in a URL, so the API would never see them, and another route would get the file.
    if (parts.some((part) => part.startsWith('.')))
      throw new Error('A file’s or folder’s name cannot start with a dot.');
    const route = ['vhosts', vhost, 'applications', application, 'content', ...parts];
    const exchange = new XMLHttpRequest();
    exchange.open('PUT', apiUrl(`api/v1/${route.map(encodeURIComponent).join('/')}`));
    exchange.responseType = 'json';
    const headers = {
      ...authorization(),
      'content-type': 'application/octet-stream',
      ...(!mayReplace && { 'if-none-match': '*' }),
    };
    for (const [name, value] of Object.entries(headers)) exchange.setRequestHeader(name, value);
    exchange.upload.onprogress = ({ loaded }): void => onProgress(loaded);
    exchange.onloadend = (): void => {
      if (exchange.status === 200) resolve();
      else if (exchange.status > 0) reject(ApiError.ofReply(exchange.status, exchange.response));
      else reject(new ApiError(0, 'The upload broke off. Check your connection, and that the file is still there.'));
    };
    signal.addEventListener('abort', () => exchange.abort());
    exchange.send(file);
  });
}
