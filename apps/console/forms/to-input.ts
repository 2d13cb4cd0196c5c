import type { FieldError } from '../api/api-error';
import { isSame, shownFields } from './drafts';
import type { AnyField, Draft, Drafts, FieldOf, Row } from './field';

export interface Conversion {
  readonly input: Record<string, unknown>;
  /** What can't be sent at all. Every other rule is the API's. */
  readonly errors: FieldError[];
}

/**
 * From what the controls hold to what the API takes. Empty fields are left out.
 * @param before makes it an edit, which holds only what differs from that, so that it undoes nobody else's.
 */
export function toInput(fields: readonly AnyField[], drafts: Drafts, before?: Drafts): Conversion {
  const errors: FieldError[] = [];

  function readAll(
    group: readonly AnyField[],
    now: Drafts,
    old: Drafts | undefined,
    prefix: string,
  ): Conversion['input'] {
    const entries = shownFields(group, now).flatMap((field) => {
      const [draft, path] = [now[field.name] ?? null, prefix + field.name];
      if (old && isSame(draft, old[field.name])) return [];
      const value = read(field, draft, old?.[field.name], path);
      if (value !== undefined) return [[field.name, value] as const];
      if (field.isRequired) errors.push({ field: path, message: 'is required' });
      return old ? [[field.name, field.whenEmptied ?? null] as const] : [];
    });
    return Object.fromEntries(entries);
  }

  function read(field: AnyField, draft: Draft, old: Draft | undefined, path: string): unknown {
    const text = typeof draft === 'string' ? draft : '';
    const ifGiven = (items: readonly unknown[]): unknown =>
      items.length === 0 && field.isRequired ? undefined : items;
    switch (field.kind) {
      case 'toggle':
        return draft;
      case 'choices':
        return ifGiven(draft as string[]);
      case 'lines':
        return ifGiven(
          text
            .split('\n')
            .map((line) => line.trim())
            .filter(Boolean),
        );
      case 'group': {
        const merged = field.isWhole ? undefined : ((old ?? undefined) as Drafts | undefined);
        return draft === null ? undefined : readAll(field.fields, draft as Drafts, merged, `${path}.`);
      }
      case 'list':
        return ifGiven(
          (draft as Row[]).map((row, at) => readAll(field.fields, row.drafts, undefined, `${path}.${at}.`)),
        );
      case 'select':
        return text === '' ? undefined : JSON.parse(text);
      case 'number':
        return text.trim() === '' ? undefined : readNumber(field, text.trim(), path);
      case 'time':
        return text === '' ? undefined : readTime(text, path);
      case 'text':
        return text.trim() || undefined;
      default:
        return text || undefined;
    }
  }

  function readNumber({ scale = 1, hasFractions = scale > 1 }: FieldOf<'number'>, text: string, field: string): number {
    // A comma could be a decimal point or stand between thousands, so it is not guessed at.
    if (!(hasFractions ? /^-?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/ : /^-?\d+$/).test(text)) {
      errors.push({ field, message: hasFractions ? 'must be a number, such as 2.5' : 'must be a whole number' });
    }
    return scale > 1 ? Math.round(Number(text) * scale) : Number(text);
  }

  function readTime(text: string, field: string): string {
    const time = new Date(text);
    if (!Number.isNaN(time.getTime())) return time.toISOString();
    errors.push({ field, message: 'must be a date and a time' });
    return text;
  }

  return { input: readAll(fields, drafts, before, ''), errors };
}
