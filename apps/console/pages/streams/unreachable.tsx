import type { ReactNode } from 'react';
import { href } from '../../shell/location';
import { useCan } from '../../shell/session';
import { LinkButton } from '../../ui/button';
import { Notice } from '../../ui/notice';

/** For when the API has no URL to give. */
export function Unreachable({ vhost }: { vhost: string }): ReactNode {
  const isOperator = useCan('vhost:write');
  return (
    <Notice
      tone="warn"
      action={isOperator && <LinkButton to={href('/vhost', { name: vhost })}>Open the vhost</LinkButton>}
    >
      Encoders and players have no address to come to: {vhost} has neither a domain nor a port, or no media node is
      connected.{!isOperator && ' Your provider can mend that.'}
    </Notice>
  );
}
