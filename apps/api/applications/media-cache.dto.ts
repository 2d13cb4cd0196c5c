import { InputType, ObjectType } from '@nestjs/graphql';
import type { MediaCacheSource as StoredSource } from '#libs/contract/snapshot';
import { Input, Output } from '../schema/fields.js';
import { HTTP_URL_RULES, OPTIONAL } from '../schema/resource.js';

export const MEDIA_CACHE_SOURCES = 'The origins that files are read from when they are not in its folder, in order.';
const PREFIX = 'Only names that start with this, which is taken off them. Empty for all.';
const URL_IS = "The origin's folder, or an S3 bucket's URL.";

@InputType()
export class S3CredentialsInput {
  @Input(String, "The bucket's region.", { format: [/^[\w-]+$/, 'a region such as us-east-1'] })
  region!: string;

  @Input(String, 'A key that may use the bucket.', { format: [/^[!-~]+$/, 'ASCII text with no spaces'] })
  accessKeyId!: string;

  @Input(String, 'It is never shown again.')
  secretAccessKey!: string;
}

@InputType()
export class MediaCacheSourceInput {
  @Input(String, PREFIX, {
    isOptional: true,
    min: 0,
    max: 255,
    format: [/^([^/\p{Cc}]+\/)*$/u, 'empty, or end with /'],
  })
  prefix?: string;

  @Input(String, `${URL_IS} It may have a login and a query, which are never shown again.`, HTTP_URL_RULES)
  url!: string;

  @Input(
    S3CredentialsInput,
    "Signs each request, as S3 wants. Left out beside a present source's `url` as it is shown, that source's secrets stay.",
    OPTIONAL,
  )
  s3?: S3CredentialsInput | null;
}

@ObjectType()
export class MediaCacheSource {
  @Output(String, PREFIX)
  prefix!: string;

  @Output(String, `${URL_IS} Without its login and query.`)
  url!: string;

  @Output(String, 'Null unless requests are signed for S3.', { isNullable: true })
  s3Region!: string | null;
}

export function presentSource({ prefix, url, s3 }: StoredSource): MediaCacheSource {
  return { prefix, url: publicUrlOf(url), s3Region: s3?.region ?? null };
}

/**
 * The present source that each item stands for, if any. Replies hide a source's secrets, so one that is sent back as it
 * was shown, without `s3`, means no change to them.
 */
export function keptSources(
  present: readonly StoredSource[],
  given: readonly MediaCacheSourceInput[],
): (StoredSource | undefined)[] {
  const left = new Set(present);
  const take = ({ url, s3 }: MediaCacheSourceInput, prefix?: string): StoredSource | undefined => {
    if (s3 !== undefined) return undefined;
    const found = [...left].find((each) => publicUrlOf(each.url) === url && each.prefix === (prefix ?? each.prefix));
    if (found) left.delete(found);
    return found;
  };
  // Two may differ only in what is hidden, so those whose prefix is the same too are paired first.
  const exact = given.map((item) => take(item, item.prefix?.normalize() ?? ''));
  return given.map((item, at) => exact[at] ?? take(item));
}

export function publicUrlOf(url: string): string {
  const { origin, pathname } = new URL(url);
  return origin + pathname;
}
