import type { ApplicationPlan } from '../plan.js';
import { pathOf, type Site } from './site.js';
import type { Xml } from './xml.js';

/** One application, as it is being read. It knows which properties have been asked for, so that the rest can be reported. */
export class Draft {
  /** Its content folder on this machine. */
  folder = '';
  /** The built-in stream type that it has, or derives from. */
  baseType = 'default';
  /** The last parts of the class names of its known modules. */
  readonly modules = new Set<string>();
  /** The URLs that its alias maps give to names. */
  streamAliases: readonly { pattern: string; url: string }[] = [];
  private readonly unasked = new Set<string>();
  private readonly properties: Map<string, string>;

  constructor(
    readonly site: Site,
    readonly xml: Xml,
    readonly plan: ApplicationPlan,
  ) {
    const lists = xml.find('Properties').reverse();
    const pairs = lists.flatMap((list) => list.all('Property'));
    this.properties = new Map(pairs.map((each) => [each.text('Name') ?? '', each.text('Value') ?? '']));
    for (const [name, value] of this.properties) if (name && value) this.unasked.add(name);
  }

  get input(): ApplicationPlan['input'] {
    return this.plan.input;
  }

  /** Those with a value that nothing has asked for. */
  get otherProperties(): string[] {
    return [...this.unasked];
  }

  /** The first of these that has a value, in whichever section. */
  property(...names: string[]): string | undefined {
    for (const name of names) this.unasked.delete(name);
    return names.map((name) => this.properties.get(name)).find(Boolean);
  }

  path(given: string): string {
    return pathOf(this.site, given, this.plan.wowzaName);
  }

  carriedOver(message: string, file = this.plan.file): void {
    this.site.tree.report.carriedOver(file, `${this.input.name}: ${message}`);
  }

  noEffect(message: string, file = this.plan.file): void {
    this.site.tree.report.noEffect(file, `${this.input.name}: ${message}`);
  }

  needsPerson(message: string, file = this.plan.file): void {
    this.site.tree.report.needsPerson(file, `${this.input.name}: ${message}`);
  }

  stop(reason: string): void {
    this.plan.stopReasons.push(reason);
  }
}
