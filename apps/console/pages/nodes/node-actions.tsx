import { Ban, Pause, Pencil, Play, Plus } from 'lucide-react';
import type { ReactNode } from 'react';
import { write } from '../../api/cache';
import { apiUrl } from '../../api/client';
import { graphql } from '../../api/graphql';
import { FormButton } from '../../forms/form-button';
import { SecretFormButton } from '../../forms/secret-form-button';
import { ActionButton } from '../../ui/action-button';
import { CopyField } from '../../ui/copy-field';
import { useOwners } from '../vhosts/owner';
import { assignedVhosts, assignmentFields, enrolFields } from './node-fields';

const ENROL = graphql(`
  mutation EnrolNode($input: EnrolNodeInput!) {
    enrolNode(input: $input) {
      name
      token
    }
  }
`);

const UPDATE = graphql(`
  mutation UpdateNode($name: String!, $input: UpdateNodeInput!, $version: Int) {
    updateNode(name: $name, input: $input, version: $version) {
      id
    }
  }
`);

const REVOKE = graphql(`
  mutation RevokeNode($name: String!) {
    revokeNode(name: $name)
  }
`);

export function EnrolButton(): ReactNode {
  const api = apiUrl('.').replace(/\/$/, '');
  return (
    <SecretFormButton
      permission="node:write"
      look="primary"
      icon={Plus}
      title="Enrol a node"
      form={{ fields: enrolFields(useOwners() ?? []), defaults: { carriesAll: true }, verb: 'Enrol' }}
      create={async (given) => {
        const input = { name: given.name, isDraining: given.isDraining, vhosts: assignedVhosts(given) };
        const { name, token } = (await write(ENROL, { input })).enrolNode;
        return {
          title: `The token of ${name}`,
          label: 'Token',
          value: token,
          use: (
            <>
              <CopyField label="Command" value={`millrace media --api=${api} --token=${token}`} />
              <p className="muted">
                Run it on the node’s machine. If that reaches this server at another address than your browser does, put
                that one after <code>--api</code>.
              </p>
            </>
          ),
        };
      }}
    >
      Enrol a node
    </SecretFormButton>
  );
}

interface Props {
  readonly node: { name: string; isDraining: boolean; vhosts: string[] | null; version: number };
}

export function NodeActions({ node }: Props): ReactNode {
  const { name, isDraining } = node;
  const draining = {
    title: `Drain ${name}?`,
    body: 'Its present clients stay. New viewers are sent to other nodes, if any can take them. Encoders can still connect to it, so move those yourself.',
    verb: 'Drain',
  };
  return (
    <>
      <ActionButton
        permission="node:write"
        look="quiet"
        icon={isDraining ? Play : Pause}
        label={`${isDraining ? 'Resume' : 'Drain'} ${name}`}
        run={() => write(UPDATE, { name, input: { isDraining: !isDraining } })}
        done={isDraining ? `${name} takes new viewers again.` : `${name} is draining.`}
        question={isDraining ? undefined : draining}
      />
      <FormButton
        permission="node:write"
        look="quiet"
        icon={Pencil}
        label={`Assign vhosts to ${name}`}
        title={`Vhosts of ${name}`}
        intro="A vhost that you take away loses its connections on this node."
        form={{
          fields: assignmentFields(useOwners() ?? []),
          edits: { ...node, ...{ carriesAll: node.vhosts === null } },
          done: 'Saved.',
          submit: (given, version) => write(UPDATE, { name, input: { vhosts: assignedVhosts(given) }, version }),
        }}
      />
      <ActionButton
        permission="node:write"
        look="quiet"
        icon={Ban}
        label={`Revoke ${name}`}
        run={() => write(REVOKE, { name })}
        done={`Revoked ${name}.`}
        question={{
          title: `Revoke ${name}?`,
          body: 'Its token stops working and its link ends. It goes on serving with the settings that it has, until you stop its process. To use it again, enrol it anew.',
          verb: 'Revoke',
        }}
      />
    </>
  );
}
