import { ApiError } from '../../api/api-error';
import type { Encode } from './encode-fields';
import { type Template, updateTemplate } from './template';

// The API takes a template's renditions only as one list. These change one of them, and keep its groups in step.

export function addEncode(template: Template, encode: Encode): Promise<unknown> {
  const { encodes } = template;
  return updateTemplate(template, { encodes: [...encodes, completed(encode)] }).catch(errorsOf(encodes.length));
}

export function changeEncode(
  template: Template,
  old: Encode,
  changes: Partial<Encode>,
  version?: number,
): Promise<unknown> {
  const encode = completed({ ...old, ...changes });
  const at = template.encodes.findIndex(({ name }) => name === old.name);
  const encodes = template.encodes.map((each, index) => (index === at ? encode : each));
  const groups = encode.name === old.name ? undefined : regrouped(template, old.name, [encode.name]);
  return updateTemplate(template, { encodes, groups }, version).catch(errorsOf(at));
}

export function removeEncode(template: Template, name: string): Promise<unknown> {
  const encodes = template.encodes.filter((each) => each.name !== name);
  if (!encodes.some(({ isEnabled }) => isEnabled)) throw new Error('A template needs one rendition that is on.');
  return updateTemplate(template, { encodes, groups: regrouped(template, name, []) });
}

/** An empty audio bitrate means the source's, which the API takes as null. An empty stream name must be left out. */
function completed({ streamName, audio, ...others }: Encode): Encode {
  return { ...others, streamName: streamName ?? undefined, audio: { bitsPerSecond: null, ...audio } };
}

function regrouped({ groups }: Template, name: string, successors: string[]): Template['groups'] {
  return groups
    .map((group) => ({ ...group, members: group.members.flatMap((each) => (each === name ? successors : each)) }))
    .filter(({ members }) => members.length > 0);
}

/** Gives the errors of one item the paths that its own form knows. A repeated name is blamed on the later item. */
function errorsOf(at: number): (error: unknown) => never {
  const own = new RegExp(`^encodes\\.(${at}\\.|\\d+\\.(?=name$|streamName$))`);
  return (error) => {
    if (!(error instanceof ApiError)) throw error;
    const errors = error.errors.map(({ field, message }) => ({
      field: field === 'encodes' ? 'The template’s renditions' : field.replace(own, ''),
      message: message.replace('an earlier one', 'another rendition'),
    }));
    throw new ApiError(error.status, error.message, errors);
  };
}
