import { Boxes, Play, Square, Trash2 } from 'lucide-react';
import type { ReactNode } from 'react';
import { refresh, write } from '../../api/cache';
import { request } from '../../api/client';
import { graphql } from '../../api/graphql';
import { DEFAULT_VHOST } from '../../api/names';
import { href, navigate } from '../../shell/location';
import { ActionButton } from '../../ui/action-button';
import { LinkButton } from '../../ui/button';
import type { VhostSummary } from './vhost';

export const UPDATE_VHOST = graphql(`
  mutation UpdateVhost($name: String!, $input: UpdateVhostInput!, $version: Int) {
    updateVhost(name: $name, input: $input, version: $version) {
      version
    }
  }
`);

const DELETE = graphql(`
  mutation DeleteVhost($name: String!) {
    deleteVhost(name: $name)
  }
`);

export function VhostActions({ vhost: { name, isRunning } }: { vhost: VhostSummary }): ReactNode {
  const remove = async (): Promise<void> => {
    await request(DELETE, { name });
    navigate(href('/vhosts'), { replaces: true });
    await refresh();
  };
  const stopping = {
    title: `Stop ${name}?`,
    body: 'Its publishers and viewers are cut off at once, and nobody can connect until you start it again. Its users can still log in, and nothing is deleted.',
    verb: 'Stop',
  };
  return (
    <>
      <LinkButton icon={Boxes} to={href('/applications', { vhost: name })}>
        Applications
      </LinkButton>
      <ActionButton
        permission="vhost:write"
        icon={isRunning ? Square : Play}
        run={() => write(UPDATE_VHOST, { name, input: { isRunning: !isRunning } })}
        done={`${isRunning ? 'Stopped' : 'Started'} ${name}.`}
        question={isRunning ? stopping : undefined}
      >
        {isRunning ? 'Stop' : 'Start'}
      </ActionButton>
      {name !== DEFAULT_VHOST && (
        <ActionButton
          permission="vhost:write"
          icon={Trash2}
          run={remove}
          done={`Deleted the vhost ${name}.`}
          question={{ title: `Delete the vhost ${name}?`, body: <Losses />, verb: 'Delete the vhost' }}
        >
          Delete
        </ActionButton>
      )}
    </>
  );
}

function Losses(): ReactNode {
  return (
    <div className="stack">
      <p>Its publishers and viewers are cut off at once, and these go with it for good:</p>
      <ul>
        <li>every application, with its keys, sources, push targets and channels</li>
        <li>its users and API keys</li>
        <li>its templates, webhooks, certificates and licences</li>
      </ul>
      <p>
        Its files stay on the nodes’ disks, and its usage stays for billing. To suspend a customer, stop it instead.
      </p>
    </div>
  );
}
