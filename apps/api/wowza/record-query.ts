import { DEFAULT_INSTANCE } from '#libs/contract/names';
import { RECORD_MODES, type RecordingFormat } from '#libs/contract/recording';
import { Problem } from '../http/problem.js';
import type { StartRecorderInput } from '../recorders/recorder.dto.js';
import { ProviderQuery } from './provider-query.js';

const FORMATS = new Map<string, RecordingFormat>(
  Object.entries({ '1': 'flv', '2': 'mp4', flv: 'flv', mp4: 'mp4' } as const),
);
const DEFAULTS = { segmentduration: '900', segmentsize: '10', segmentschedule: '0 * * * *' };

/** `/livestreamrecord`'s parameters. */
export class RecordQuery extends ProviderQuery {
  get action(): string | undefined {
    return this.get('action')?.toLowerCase();
  }

  get vhost(): string | undefined {
    return this.get('vhost') ?? this.get('vhostname');
  }

  get target(): { application: string; instance: string; stream: string } {
    const [application, instance = this.get('appinstance') ?? DEFAULT_INSTANCE] =
      (this.get('app') ?? this.get('appname'))?.split('/') ?? [];
    if (application === undefined) throw Problem.invalid('app', 'is required');
    return { application, instance, stream: this.need('streamname') };
  }

  /** Undefined for an action that starts nothing. */
  get recorder(): StartRecorderInput | undefined {
    const splitting = this.splitting();
    if (!splitting) return undefined;
    const { instance, stream } = this.target;
    const [option = 'version', formatName] = ['option', 'format'].map((name) => this.get(name)?.toLowerCase());
    const [mode, format] = [RECORD_MODES.find((each) => each === option), FORMATS.get(formatName ?? '')];
    if (!mode) throw Problem.invalid('option', `must be one of ${RECORD_MODES.join(', ')}`);
    if (formatName !== undefined && !format) throw Problem.invalid('format', 'must be 1 for FLV or 2 for MP4');
    return {
      instance,
      stream,
      mode,
      format,
      path: this.path(),
      fileTemplate: this.get('filetemplate'),
      ...splitting,
    };
  }

  private splitting(): Partial<StartRecorderInput> | undefined {
    const text = (name: keyof typeof DEFAULTS): string => this.get(name) ?? DEFAULTS[name];
    switch (this.action) {
      case 'startrecording':
        return {};
      case 'startrecordingsegmentbyduration':
        return { segmentSeconds: secondsOf(text('segmentduration')) };
      case 'startrecordingsegmentbysize':
        if (!/^\d{1,7}(\.\d+)?$/.test(text('segmentsize')))
          throw Problem.invalid('segmentSize', 'must be a number of megabytes');
        return { segmentBytes: Math.ceil(Number(text('segmentsize')) * 2 ** 20) };
      case 'startrecordingsegmentbyschedule':
        return { segmentSchedule: scheduleOf(text('segmentschedule')) };
      default:
        return undefined;
    }
  }

  /** Scripts give Wowza's absolute paths. What follows their `content` folder is taken as a path in the application's. */
  private path(): string | undefined {
    const [folder, file] = [this.get('outputpath'), this.get('outputfile')];
    const joined = folder === undefined ? file : `${folder}/${file ?? this.target.stream.replace(/^\w{3}:/, '')}`;
    const path = (this.get('output') ?? joined)?.replace(/[\\/]+/g, '/');
    if (path === undefined || !/^(\/|\w:|\$\{)/.test(path)) return path;
    const [, inside] = /\/content\/(.+)/s.exec(path) ?? [];
    if (inside === undefined)
      throw Problem.invalid(
        'outputPath',
        "must be relative to the application's folder, or be in a folder named content",
      );
    return inside;
  }
}

function secondsOf(text: string): number {
  const seconds = Math.round(text.split(':').reduce((total, part) => total * 60 + Number(part), 0));
  if (/^\d{1,8}(\.\d+)?$|^(\d{1,4}:){1,2}\d{1,2}(\.\d+)?$/.test(text) && seconds > 0) return seconds;
  throw Problem.invalid('segmentDuration', 'must be HH:mm:ss or a number of seconds, and at least a second');
}

/** Wowza's six fields are read as cron's five and a year, which makes its default hourly. */
function scheduleOf(text: string): string {
  const fields = text.split(/\s+/);
  if (fields.length > 5 && fields.slice(5).join() !== '*') {
    throw Problem.invalid('segmentSchedule', 'must be minute, hour, day, month, weekday, and * for the year');
  }
  return fields.slice(0, 5).join(' ');
}
