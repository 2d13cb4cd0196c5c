import { Radio } from 'lucide-react';
import type { ReactNode } from 'react';
import { href } from '../../shell/location';
import { useCan, useChosenVhost } from '../../shell/session';
import { LinkButton } from '../../ui/button';
import { Empty } from '../../ui/empty';

export function NoStreams(): ReactNode {
  const vhost = useChosenVhost();
  const action = useCan('application:write') && <LinkButton to={href('/welcome', { vhost })}>Go live</LinkButton>;
  return (
    <Empty icon={Radio} title="Nothing is live" action={action}>
      A stream shows here as soon as an encoder, a source or a channel sends it.
    </Empty>
  );
}
