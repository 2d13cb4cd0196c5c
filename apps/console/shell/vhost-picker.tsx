import type { ReactNode } from 'react';
import { Picker } from '../ui/picker';
import { href, navigate } from './location';
import type { Route } from './routes';

interface Props {
  readonly names: readonly string[];
  readonly route: Route | undefined;
  readonly vhost: string | undefined;
}

/** The operator's choice of whose things to see. A page about one thing gives way to its list. */
export function VhostPicker({ names, route, vhost }: Props): ReactNode {
  return (
    <div className="vhost-picker">
      <Picker
        label="Vhost"
        value={vhost}
        options={names}
        any={route?.scope === 'vhost' && route.parent === undefined ? undefined : 'All vhosts'}
        onChange={(chosen) => navigate(href(route?.parent ?? route?.path ?? '/overview', { vhost: chosen }))}
      />
    </div>
  );
}
