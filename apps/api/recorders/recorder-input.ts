import { pathFault, templateFault } from '#libs/contract/file-template';
import { DEFAULT_INSTANCE, FORBIDDEN_IN_NAME } from '#libs/contract/names';
import { nextScheduledMs } from '#libs/runtime/schedule';
import { Problem } from '../http/problem.js';
import type { StartRecorderInput } from './recorder.dto.js';
import type { RecorderEntity } from './recorder.entity.js';

const PREFIX = /^(mp4|flv|mp3):/i;

/** As a node names it. */
export function streamNameOf(given: string): string {
  return given.replace(PREFIX, '').normalize();
}

/** A request with its defaults filled in, once it has been checked. */
export function readRecorder(input: StartRecorderInput): Pick<RecorderEntity, 'instance' | 'stream' | 'options'> {
  const {
    mode = 'version',
    path = null,
    fileTemplate = null,
    segmentSeconds = 0,
    segmentBytes = 0,
    segmentSchedule = null,
  } = input;
  const [stream, instance] = [streamNameOf(input.stream), (input.instance ?? DEFAULT_INSTANCE).normalize()];
  const isName = (part: string): boolean => !FORBIDDEN_IN_NAME.test(part) && !/^\.*$/.test(part);
  const faults = {
    stream: stream.split('/').every(isName) ? undefined : "must be a stream's name, with no query",
    instance: isName(instance) ? undefined : "must be an instance's name",
    path: path === null ? undefined : pathFault(path),
    fileTemplate: fileTemplate === null ? undefined : templateFault(fileTemplate),
    segmentSchedule: segmentSchedule === null ? undefined : scheduleFault(segmentSchedule),
  };
  for (const [field, fault] of Object.entries(faults)) if (fault !== undefined) throw Problem.invalid(field, fault);
  const format = input.format ?? (/^flv:/i.test(input.stream) || /\.flv$/i.test(path ?? '') ? 'flv' : 'mp4');
  return {
    instance,
    stream,
    options: { format, mode, path, fileTemplate, segmentSeconds, segmentBytes, segmentSchedule },
  };
}

function scheduleFault(expression: string): string | undefined {
  try {
    nextScheduledMs(expression, Date.now());
    return undefined;
  } catch (error) {
    return `must be a cron expression (${(error as Error).message})`;
  }
}
