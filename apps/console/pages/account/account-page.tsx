import { KeyRound } from 'lucide-react';
import type { ReactNode } from 'react';
import { ApiError } from '../../api/api-error';
import { SLOW_MS, useRead, write } from '../../api/cache';
import { apiUrl } from '../../api/client';
import { graphql } from '../../api/graphql';
import { FormButton } from '../../forms/form-button';
import { href } from '../../shell/location';
import { useSession } from '../../shell/session';
import { Card } from '../../ui/card';
import { Facts } from '../../ui/facts';
import { Load } from '../../ui/load';
import { Notice } from '../../ui/notice';
import { Page } from '../../ui/page';
import { ROLES } from '../users/user-fields';
import { isReachable, VHOST_SUMMARY, VhostAddresses, VhostState } from '../vhosts/vhost';
import { VhostUse } from '../vhosts/vhost-use';
import { PASSWORD_FIELDS } from './password-fields';

const OWN_VHOST = graphql(
  `
    query OwnVhost($name: String!) {
      vhost(name: $name) {
        ...VhostSummary
        sourcePorts
      }
    }
  `,
  [VHOST_SUMMARY],
);

const CHANGE_PASSWORD = graphql(`
  mutation ChangePassword($input: ChangePasswordInput!) {
    changePassword(input: $input)
  }
`);

export default function AccountPage(): ReactNode {
  const { username, role, vhost } = useSession();
  return (
    <Page title="Your account">
      <Card title="Login" actions={<ChangePassword />}>
        <Facts items={{ 'User name': username, Role: ROLES[role] ?? role }} />
      </Card>
      {vhost !== null && <OwnVhost name={vhost} />}
      <Card title="API">
        <p>
          Whatever you can do here, a script can do too. See the{' '}
          <a href={apiUrl('api/docs')} target="_blank" rel="noreferrer">
            API reference
          </a>{' '}
          and the <a href={href('/api-keys')}>API keys</a>.
        </p>
      </Card>
    </Page>
  );
}

function ChangePassword(): ReactNode {
  return (
    <FormButton
      permission="account:read"
      icon={KeyRound}
      title="Change your password"
      width="narrow"
      intro="You stay logged in here, and are logged out everywhere else."
      form={{
        fields: PASSWORD_FIELDS,
        verb: 'Change',
        done: 'Changed your password.',
        submit: async ({ repeated, ...input }) => {
          if (repeated !== input.newPassword) {
            const error = { field: 'repeated', message: 'differs from the new one' };
            throw new ApiError(400, 'The passwords differ.', [error]);
          }
          await write(CHANGE_PASSWORD, { input });
        },
      }}
    >
      Change password
    </FormButton>
  );
}

function OwnVhost({ name }: { name: string }): ReactNode {
  const reading = useRead(OWN_VHOST, { name }, { everyMs: SLOW_MS });
  return (
    <Load from={reading}>
      {({ vhost }) => (
        <>
          <Card title="Your vhost" description="Your provider sets its addresses and limits.">
            {!isReachable(vhost) && (
              <Notice tone="warn">Nobody can reach your streams yet. Ask your provider for a domain or a port.</Notice>
            )}
            <Facts
              items={{
                Name: name,
                State: <VhostState vhost={vhost} />,
                Problems: vhost.problems.join(' '),
                'Reached at': <VhostAddresses vhost={vhost} />,
                'Ports for sources': vhost.sourcePorts.join(', '),
              }}
            />
          </Card>
          <VhostUse vhost={vhost} />
        </>
      )}
    </Load>
  );
}
