import { type AnyField, YES_OR_NO } from '../../forms/field';

export interface DeclaredProperty {
  readonly name: string;
  readonly type: string;
  readonly description: string;
  readonly default: string | null;
  readonly isSecret: boolean;
}

/** A control for each property that a module declares. An empty one has the module's default. */
export function moduleFields(properties: readonly DeclaredProperty[]): AnyField[] {
  return properties.map(({ name, type, description, default: usual, isSecret }): AnyField => {
    const field = { name, label: name, help: description || undefined, isRequired: usual === null };
    if (type === 'boolean') {
      const placeholder = usual === null ? undefined : `Default (${usual === 'true' ? 'Yes' : 'No'})`;
      return { ...field, kind: 'select', options: YES_OR_NO, placeholder };
    }
    const placeholder = usual ?? undefined;
    if (type === 'number') return { ...field, kind: 'number', hasFractions: true, placeholder };
    return isSecret ? { ...field, kind: 'secret' } : { ...field, kind: 'text', placeholder };
  });
}
