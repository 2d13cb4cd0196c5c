export interface Note {
  /** From the installation's folder, where it is inside that. */
  readonly file: string;
  readonly message: string;
}

export interface ImportedApplication {
  readonly name: string;
  readonly streamType: string;
  readonly isRunning: boolean;
  readonly stopReason: string | null;
  /** It differs from `name` where the name rule refuses it. */
  readonly wowzaName: string;
}

export interface ImportResult {
  readonly vhosts: readonly { readonly name: string; readonly applications: readonly ImportedApplication[] }[];
  /** What needs a person. */
  readonly warnings: readonly Note[];
  readonly carriedOver: readonly Note[];
  readonly noEffect: readonly Note[];
}

type Group = Exclude<keyof ImportResult, 'vhosts'>;

/** Each thing is said once. No message may repeat a value or a line that could hold a secret. */
export class Report {
  private readonly notes = new Map<string, [Group, Note]>();

  carriedOver(file: string, message: string): void {
    this.add('carriedOver', file, message);
  }

  noEffect(file: string, message: string): void {
    this.add('noEffect', file, message);
  }

  needsPerson(file: string, message: string): void {
    this.add('warnings', file, message);
  }

  result(vhosts: ImportResult['vhosts']): ImportResult {
    const of = (wanted: Group): Note[] =>
      [...this.notes.values()].flatMap(([group, note]) => (group === wanted ? note : []));
    return { vhosts, warnings: of('warnings'), carriedOver: of('carriedOver'), noEffect: of('noEffect') };
  }

  private add(group: Group, file: string, message: string): void {
    this.notes.set(`${file}\n${message}`, [group, { file, message }]);
  }
}

export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}

const MAX_LISTED = 12;

export function listed(names: readonly string[]): string {
  const more = names.length - MAX_LISTED;
  return names.slice(0, MAX_LISTED).join(', ') + (more > 0 ? ` and ${more} more` : '');
}
