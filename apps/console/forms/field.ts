/** What a form holds while it is edited: each control's text, as typed. */
export type Draft = string | boolean | readonly string[] | Drafts | readonly Row[] | null;

export interface Drafts {
  readonly [name: string]: Draft | undefined;
}

/** An item of a list. Its key follows it when the list is put in another order. */
export interface Row {
  readonly key: number;
  readonly drafts: Drafts;
}

export interface Option<Value> {
  readonly value: Value;
  readonly label: string;
}

interface Labelled {
  readonly label: string;
  readonly help?: string;
  readonly isRequired?: boolean;
  /** Takes a whole row, as a URL needs. */
  readonly isWide?: boolean;
  /** Said in place of an empty value to those who may only read, where "None" would mislead. */
  readonly emptyMeans?: string;
  /** Is given what its group holds now. A field that is not shown is not sent. */
  readonly isShown?: (siblings: Readonly<Record<string, unknown>>) => boolean;
  /** What an edit sends for a field that was emptied. Null when left out. */
  readonly whenEmptied?: unknown;
}

interface Text {
  /** `area` has several lines, and `file` can also be read from a file. `time` is typed in the user's zone and sent in UTC. */
  readonly kind: 'text' | 'secret' | 'area' | 'file' | 'time';
  readonly placeholder?: string;
  /** Offered, but not demanded. */
  readonly suggestions?: readonly string[];
  readonly autoComplete?: string;
}

interface Amount {
  readonly kind: 'number';
  readonly placeholder?: string;
  readonly unit?: string;
  /** The API's units in one of the user's: 1000 for bit/s that are typed as kbit/s. */
  readonly scale?: number;
  readonly hasFractions?: boolean;
}

interface Select<Value> {
  readonly kind: 'select';
  readonly options: readonly Option<Value>[];
  /** The words for no choice, where that is allowed. */
  readonly placeholder?: string;
}

interface Toggle {
  readonly kind: 'toggle';
}

/** Texts, one on each line. */
interface Lines {
  readonly kind: 'lines';
  readonly placeholder?: string;
}

interface Choices {
  readonly kind: 'choices';
  readonly options: readonly Option<string>[];
}

interface Group<Fields> {
  readonly kind: 'group';
  readonly fields: Fields;
  /** It has a switch, and is null when that is off. */
  readonly isOptional?: boolean;
  /** The API replaces it, and doesn't merge: an edit sends all of it. */
  readonly isWhole?: boolean;
  /** What it holds when it is first switched on. */
  readonly defaults?: object;
}

/** Always sent whole. */
interface List<Fields> {
  readonly kind: 'list';
  readonly fields: Fields;
  /** What one item is called. */
  readonly noun: string;
  /** What a new item holds. */
  readonly defaults?: object;
}

type Control<Value> = [Value] extends [string]
  ? Text | Select<string>
  : [Value] extends [number]
    ? Amount | Select<number>
    : [Value] extends [boolean]
      ? Toggle | Select<boolean>
      : [Value] extends [readonly string[]]
        ? Lines | Choices
        : [Value] extends [readonly (infer Item)[]]
          ? List<Fields<Item>>
          : Group<Fields<Value>>;

/** A control for one field of an input type. The compiler checks its name and kind against the schema. */
export type Field<Input> = {
  [Name in keyof Input & string]-?: Labelled & { readonly name: Name } & Control<NonNullable<Input[Name]>>;
}[keyof Input & string];

export type Fields<Input> = readonly Field<Input>[];

/** A field of whatever input type, as the form itself sees it. */
export type AnyField = Labelled & { readonly name: string } & (
    Text | Amount | Select<unknown> | Toggle | Lines | Choices | Group<readonly AnyField[]> | List<readonly AnyField[]>
  );

export type FieldOf<Kind extends AnyField['kind']> = AnyField & { readonly kind: Kind };

export const YES_OR_NO: Option<boolean>[] = [
  { value: true, label: 'Yes' },
  { value: false, label: 'No' },
];

/** Options from their values' labels: `optionsOf({ ts: 'MPEG-TS' })`, or from values that speak for themselves. */
export function optionsOf(labels: Readonly<Record<string, string>> | readonly string[]): Option<string>[] {
  return Array.isArray(labels)
    ? labels.map((value: string) => ({ value, label: value }))
    : Object.entries(labels).map(([value, label]: [string, string]) => ({ value, label }));
}
