import { isDeepStrictEqual } from 'node:util';
import { Problem } from '../http/problem.js';
import { givenFields } from '../schema/fields.js';
import { type Done, done } from './replies.js';

/** Clients send these along, and they ask for nothing. */
const BOOKKEEPING = ['restURI', 'serverName', 'version', 'saveFieldList'];
const MAX_NAMED = 40;

type Fields = Readonly<Record<string, unknown>>;

/**
 * A request's document, in which numbers and booleans may be text. A field reads as undefined where it is left out or
 * is as in the present document, so sending back what was read changes nothing. What is never read is named in the reply.
 */
export class Given {
  private readonly seen = new Set(BOOKKEEPING);
  private readonly parts: Given[] = [];
  private readonly remarks: string[] = [];

  constructor(
    private readonly fields: object,
    private readonly present: object = {},
    private readonly path = '',
  ) {}

  /** As it was sent, with its spaces. */
  secret(name: string): string | undefined {
    return this.read(name, 'text', (value) => (typeof value === 'object' ? undefined : scalarText(value)));
  }

  text(name: string): string | undefined {
    return this.read(name, 'text', (value) => (typeof value === 'object' ? undefined : scalarText(value).trim()));
  }

  number(name: string): number | undefined {
    if (this.take(name) === '') return undefined;
    return this.read(name, 'a whole number', (value) =>
      /^\d{1,15}$/.test(scalarText(value).trim()) ? Number(value) : undefined,
    );
  }

  flag(name: string): boolean | undefined {
    if (this.take(name) === '') return undefined;
    const meanings = new Map(Object.entries({ true: true, '1': true, on: true, false: false, '0': false, off: false }));
    return this.read(name, 'true or false', (value) => meanings.get(scalarText(value).trim().toLowerCase()));
  }

  /** A list, or one text with commas. */
  words(name: string): string[] | undefined {
    return this.read(name, 'a list of names', (value) => {
      const items: unknown[] = [value].flat();
      return items.every((item) => typeof item === 'string') ? wordsOf(items.join()) : undefined;
    });
  }

  part(name: string): Given {
    return this.child(name, this.take(name) ?? {}, (this.present as Fields)[name]);
  }

  /** One object stands for a list of one. */
  list(name: string): Given[] {
    return [this.take(name) ?? []].flat().map((item, at) => this.child(`${name}.${at}`, item));
  }

  /** Further fields, which came in another shape. */
  including(path: string, fields: object, present?: object): Given {
    return this.child(path, fields, present);
  }

  /** For fields that only report, or that ask for what happens anyway. */
  skip(...names: string[]): this {
    for (const name of names) this.seen.add(name);
    return this;
  }

  /** Adds a sentence to the reply. */
  remark(name: string, text: string): void {
    this.remarks.push(`${this.path}${name} ${text}.`);
  }

  invalid(name: string, message: string): Problem {
    return Problem.invalid(this.path + name, message);
  }

  required(name: string): never {
    throw this.invalid(name, 'is required');
  }

  /** Those that ask for something and have not been read. */
  get unread(): string[] {
    const asksNothing = (value: unknown): boolean => /^(|false|0|null|\[\]|\{\})$/i.test(scalarText(value));
    return Object.entries(this.fields)
      .filter(([name, value]) => !this.seen.has(name) && !asksNothing(value))
      .filter(([name, value]) => scalarText(value) !== scalarText((this.present as Fields)[name]))
      .map(([name]) => name);
  }

  done(message: string): Done {
    const all = this.family();
    const ignored = all.flatMap(({ path, unread }) => unread.map((name) => path + name.slice(0, 100)));
    const named = [...ignored.slice(0, MAX_NAMED), ...(ignored.length > MAX_NAMED ? ['and more'] : [])];
    const remarks = all.flatMap((each) => each.remarks).slice(0, MAX_NAMED);
    return done([message, ...remarks, ...(named.length > 0 ? [`No effect here: ${named.join(', ')}.`] : [])].join(' '));
  }

  private family(): Given[] {
    return [this, ...this.parts.flatMap((part) => part.family())];
  }

  private child(name: string, value: unknown, present?: unknown): Given {
    // PHP writes an empty object as a list.
    if (typeof value !== 'object' || value === null || (Array.isArray(value) && value.length > 0))
      throw this.invalid(name, 'must be an object');
    const part = new Given(value, present ?? {}, `${this.path}${name}.`);
    this.parts.push(part);
    return part;
  }

  private take(name: string): unknown {
    this.seen.add(name);
    return (this.fields as Fields)[name] ?? undefined;
  }

  private read<Value>(name: string, rule: string, parse: (value: unknown) => Value | undefined): Value | undefined {
    const [given, present] = [this.take(name), (this.present as Fields)[name]];
    if (given === undefined || (present !== undefined && scalarText(given) === scalarText(present))) return undefined;
    const value = parse(given);
    if (value === undefined) throw this.invalid(name, `must be ${rule}`);
    return isDeepStrictEqual(value, present) ? undefined : value;
  }
}

export function wordsOf(text: string): string[] {
  return text.split(/[\s,]+/).filter(Boolean);
}

/** Without the fields that are undefined. Undefined itself where that leaves none. */
export function changesIn<Input extends object>(input: Input): Input | undefined {
  const given = givenFields(input);
  return Object.keys(given).length > 0 ? (given as Input) : undefined;
}

function scalarText(value: unknown): string {
  return typeof value === 'string' ? value : JSON.stringify(value ?? null);
}
