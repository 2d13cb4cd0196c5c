import { mediaTypeOf } from '#libs/contract/content';
import { element, xmlText } from '#libs/formats/xml';
import { addressRule } from '#libs/runtime/address-rule';
import { guardedRequest } from '#libs/runtime/outbound';
import { withOpen } from '../../content/stored-file.js';
import { signed, urlWithin } from '../../media-cache/remote-folder.js';
import type { Outcome, Plan } from '../messages.js';
import { fileOf, type Work } from './work.js';

/** S3 takes up to 10,000 parts of at least 5 MiB. One is in memory at a time. */
const [PART_BYTES, MAX_PARTS] = [8 * 1024 * 1024, 10_000];
const REQUEST_TIMEOUT_MS = 600_000;
const MAX_REPLY_BYTES = 64 * 1024;

type Upload = Extract<Plan, { type: 'upload' }>;

/** Puts a recording in an S3 bucket, in parts if it is large. The key is always the same, so a repeat only replaces it. */
export async function upload(plan: Upload, { onProgress }: Work): Promise<Outcome> {
  const file = await fileOf(plan.subject);
  const type = { 'content-type': mediaTypeOf(file.path) ?? 'application/octet-stream' };
  const partBytes = Math.max(PART_BYTES, Math.ceil(file.size / MAX_PARTS));
  await withOpen(file, async (source) => {
    if (file.size <= partBytes) return void (await request(plan, 'PUT', {}, await source.read(0, file.size), type));
    const uploadId = fieldOf((await request(plan, 'POST', { uploads: '' }, Buffer.alloc(0), type)).text, 'UploadId');
    if (uploadId === undefined) throw new Error('the bucket began no upload');
    try {
      const parts: string[] = [];
      for (let offset = 0; offset < file.size; offset += partBytes) {
        const partNumber = String(parts.length + 1);
        const { etag } = await request(plan, 'PUT', { partNumber, uploadId }, await source.read(offset, partBytes));
        parts.push(element('Part', {}, element('PartNumber', {}, partNumber), element('ETag', {}, xmlText(etag))));
        onProgress((offset + partBytes) / file.size);
      }
      await request(plan, 'POST', { uploadId }, Buffer.from(element('CompleteMultipartUpload', {}, ...parts)));
    } catch (error) {
      // Parts that are left behind cost money.
      await request(plan, 'DELETE', { uploadId }, Buffer.alloc(0)).catch(() => undefined);
      throw error;
    }
  });
  const { origin, pathname } = urlWithin(plan.to, plan.key);
  return { uploadedTo: origin + pathname };
}

async function request(
  { to, key, allowedRanges }: Upload,
  method: string,
  query: Record<string, string>,
  body: Buffer,
  given: Record<string, string> = {},
): Promise<{ text: string; etag: string }> {
  const url = urlWithin(to, key);
  for (const [name, value] of Object.entries(query)) url.searchParams.set(name, value);
  const headers = { ...given, 'content-length': body.length, ...signed(to, url, { method, body, headers: given }) };
  const options = { method, headers, agent: false, signal: AbortSignal.timeout(REQUEST_TIMEOUT_MS) };
  const response = await guardedRequest(url, options, addressRule(to.isTrusted, allowedRanges), body);
  let text = '';
  for await (const part of response as AsyncIterable<Buffer>)
    if ((text += part.toString()).length > MAX_REPLY_BYTES) break;
  // The last step of an upload in parts can fail after its status has said 200.
  if ((response.statusCode ?? 0) >= 300 || text.includes('<Error>')) {
    const code = /^\w{1,64}$/.exec(fieldOf(text, 'Code') ?? '')?.[0];
    throw new Error(`the bucket answered HTTP ${String(response.statusCode)}${code ? ` (${code})` : ''}`);
  }
  return { text, etag: response.headers.etag ?? '' };
}

function fieldOf(xml: string, name: string): string | undefined {
  return new RegExp(`<${name}>([^<]+)</${name}>`).exec(xml)?.[1];
}
