import { pathFault, templateFault } from '#libs/contract/file-template';
import { nextScheduledMs } from '#libs/runtime/schedule';
import { readStreamNames } from '../applications/stream-names.js';
import { Problem } from '../http/problem.js';
import type { StartRecorderInput } from './recorder.dto.js';
import type { RecorderEntity } from './recorder.entity.js';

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
  const { stream, instance } = readStreamNames(input);
  const faults = {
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
