import type { FieldError } from '../api/api-error';
import { shownFields } from './drafts';
import type { AnyField, Drafts, Row } from './field';

/** Sentences, by the path of the control that shows them. Under the empty path are those that fit none. */
export type PlacedErrors = Readonly<Record<string, string | undefined>>;

/** Gives each error to the innermost control on its path. */
export function placeErrors(fields: readonly AnyField[], drafts: Drafts, errors: readonly FieldError[]): PlacedErrors {
  const placed: Record<string, string> = {};
  for (const { field, message } of errors) {
    const { path, subject } = locate(fields, drafts, field.split('.')) ?? { path: '', subject: field };
    const sentence = message.startsWith('each item') ? `${subject}: ${message}` : `${subject} ${message}`;
    placed[path] = `${placed[path] ?? ''} ${sentence.replace(/\.?$/, '.')}`.trim();
  }
  return placed;
}

function locate(
  fields: readonly AnyField[],
  drafts: Drafts,
  steps: string[],
): { path: string; subject: string } | undefined {
  const [name = '', next = '', ...rest] = steps;
  const field = shownFields(fields, drafts).find((each) => each.name === name);
  if (!field) return undefined;
  const draft = drafts[name];
  if (field.kind === 'group' && draft) {
    const inner = locate(field.fields, draft as Drafts, [next, ...rest]);
    if (inner) return { ...inner, path: `${name}.${inner.path}` };
  }
  const at = /^\d+$/.test(next) ? Number(next) : undefined;
  if (field.kind === 'list' && at !== undefined) {
    const inner = locate(field.fields, (draft as Row[])[at]?.drafts ?? {}, rest);
    if (inner) return { ...inner, path: `${name}.${at}.${inner.path}` };
  }
  const within = at === undefined ? next : `item ${at + 1}`;
  return { path: name, subject: within === '' ? field.label : `${field.label} (${within})` };
}
