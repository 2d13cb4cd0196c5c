import type { ComponentProps, ReactNode } from 'react';
import { here, navigate, useLocation } from '../shell/location';
import { Picker } from './picker';

interface Props extends Pick<ComponentProps<typeof Picker>, 'label' | 'options' | 'any'> {
  readonly parameter: string;
  /** What is shown, where the page has a default for the parameter. */
  readonly value?: string;
}

/** A menu whose choice is a parameter of the location. */
export function Filter({ parameter, value, ...menu }: Props): ReactNode {
  const named = useLocation().parameters[parameter];
  return <Picker {...menu} value={value ?? named} onChange={(chosen) => navigate(here({ [parameter]: chosen }))} />;
}
