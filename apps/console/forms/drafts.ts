import type { AnyField, Draft, Drafts, Row } from './field';

type Values = Readonly<Record<string, unknown>>;

let lastRowKey = 0;

/** From what the API gave to what the controls hold. */
export function toDrafts(fields: readonly AnyField[], values: object | undefined): Drafts {
  return Object.fromEntries(
    fields.map((field) => [field.name, toDraft(field, (values as Values | undefined)?.[field.name])]),
  );
}

export function newRow(fields: readonly AnyField[], values: object | undefined): Row {
  return { key: ++lastRowKey, drafts: toDrafts(fields, values) };
}

function toDraft(field: AnyField, value: unknown): Draft {
  const isAbsent = value === undefined || value === null;
  switch (field.kind) {
    case 'toggle':
      return value === true;
    case 'choices':
      return isAbsent ? [] : (value as string[]);
    case 'group':
      return isAbsent && field.isOptional ? null : toDrafts(field.fields, value ?? field.defaults);
    case 'list':
      return isAbsent ? [] : (value as object[]).map((item) => newRow(field.fields, item));
    case 'lines':
      return isAbsent ? '' : (value as string[]).join('\n');
    case 'select':
      return isAbsent ? '' : JSON.stringify(value);
    case 'number':
      return isAbsent ? '' : String((value as number) / (field.scale ?? 1));
    case 'time':
      return isAbsent ? '' : localTime(value as string);
    default:
      return isAbsent ? '' : (value as string);
  }
}

/** As `<input type="datetime-local">` has it. */
function localTime(iso: string): string {
  const time = new Date(iso);
  return new Date(time.getTime() - time.getTimezoneOffset() * 60_000).toISOString().slice(0, 19);
}

export function isSame(a: Draft | undefined, b: Draft | undefined): boolean {
  const withoutKeys = (draft: unknown): string =>
    JSON.stringify(draft, (name, value: unknown) => (name === 'key' && typeof value === 'number' ? 0 : value));
  return withoutKeys(a) === withoutKeys(b);
}

/** Those that are shown. A condition sees its neighbours' choices as values, and other drafts as they are. */
export function shownFields(fields: readonly AnyField[], drafts: Drafts): AnyField[] {
  const valueOf = ({ kind, name }: AnyField): unknown =>
    kind === 'select' && drafts[name] ? JSON.parse(drafts[name] as string) : drafts[name];
  const siblings = Object.fromEntries(fields.map((field) => [field.name, valueOf(field)]));
  return fields.filter(({ isShown }) => isShown?.(siblings) ?? true);
}
