import { isSetName } from '#libs/contract/content';
import { DEFAULT_INSTANCE, FORBIDDEN_IN_NAME, MAX_NAME_BYTES } from '#libs/contract/names';
import { STREAM_KEY } from '#libs/contract/security';
import { Problem } from '../http/problem.js';

const PREFIX = /^(mp4|flv|mp3):/i;

/** As a node names it. */
export function streamNameOf(given: string): string {
  return given.replace(PREFIX, '').normalize();
}

export function isNamePart(part: string): boolean {
  return !FORBIDDEN_IN_NAME.test(part) && !/^\.*$/.test(part) && !STREAM_KEY.test(part);
}

/** The live stream that a request names, once it has been checked as a node would. */
export function readStreamNames(input: { stream: string; instance?: string }): { stream: string; instance: string } {
  const [stream, instance] = [streamNameOf(input.stream), (input.instance ?? DEFAULT_INSTANCE).normalize()];
  if (!stream.split('/').every(isNamePart) || isSetName(stream))
    throw Problem.invalid('stream', "must be a stream's name, with no query");
  if (!isNamePart(instance)) throw Problem.invalid('instance', "must be an instance's name");
  if (Buffer.byteLength((instance === DEFAULT_INSTANCE ? '' : instance) + stream) > MAX_NAME_BYTES) {
    throw Problem.invalid('stream', `must be at most ${MAX_NAME_BYTES} bytes long`);
  }
  return { stream, instance };
}
