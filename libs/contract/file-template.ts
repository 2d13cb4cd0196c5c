import { FORBIDDEN_IN_NAME } from './names.js';

export const DEFAULT_FILE_TEMPLATE = '${BaseFileName}_${RecordingStartTime}_${SegmentNumber}';

const VARIABLE = /\$\{(SourceStreamName|BaseFileName|SegmentNumber|RecordingStartTime|SegmentTime)\}/g;

export type TemplateValues = Readonly<
  Record<'SourceStreamName' | 'BaseFileName' | 'SegmentNumber' | 'RecordingStartTime' | 'SegmentTime', string>
>;

export function fillTemplate(template: string, values: TemplateValues): string {
  return template.replace(VARIABLE, (_, name: keyof TemplateValues) => values[name]);
}

/** Why a template can't name a recording, if it can't. */
export function templateFault(template: string): string | undefined {
  const filled = template.replace(VARIABLE, 'x');
  const [unknown] = /\$\{[^}]*\}?/.exec(filled) ?? [];
  return unknown === undefined ? pathFault(filled) : `has ${unknown}, which is no variable`;
}

/** Why a path is no visible file inside an application's folder, if it isn't. */
export function pathFault(path: string): string | undefined {
  if (path.split('/').some((part) => part === '' || part.startsWith('.'))) {
    return "must be a path inside the application's folder, with no part that is empty or starts with a dot";
  }
  return FORBIDDEN_IN_NAME.test(path.replaceAll('/', '')) ? 'cannot hold any of \\ ? * : " < > |' : undefined;
}
