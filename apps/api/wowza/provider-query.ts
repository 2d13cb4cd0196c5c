import { Problem } from '../http/problem.js';

/** The parameters of one of Wowza's HTTP providers. Their names may be in any case, and an empty one counts as left out. */
export class ProviderQuery {
  private readonly values: Map<string, string>;

  constructor(parameters: URLSearchParams) {
    const given = [...parameters].map(([name, value]) => [name.toLowerCase(), value.trim()] as const);
    this.values = new Map(given.filter(([, value]) => value !== ''));
  }

  get(name: string): string | undefined {
    return this.values.get(name.toLowerCase());
  }

  need(name: string): string {
    const value = this.get(name);
    if (value === undefined) throw Problem.invalid(name, 'is required');
    return value;
  }
}

/** Those of a request's query, and then of its form. */
export function parametersOf(url: string, form = ''): URLSearchParams {
  return new URLSearchParams(`${url.replace(/^[^?]*/, '')}&${form}`);
}
