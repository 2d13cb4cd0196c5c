import { RefreshCw, ShieldPlus, Upload } from 'lucide-react';
import type { ReactNode } from 'react';
import { write } from '../../api/cache';
import { graphql, type Input } from '../../api/graphql';
import { FormButton } from '../../forms/form-button';
import { useChosenVhost } from '../../shell/session';
import { ActionButton, DeleteButton } from '../../ui/action-button';
import { useOwners } from '../vhosts/owner';
import { acmeFields, PEM_FIELDS, uploadFields } from './certificate-fields';

const CREATE = graphql(`
  mutation CreateCertificate($input: CreateCertificateInput!) {
    createCertificate(input: $input) {
      id
    }
  }
`);

const REPLACE = graphql(`
  mutation ReplaceCertificate($id: String!, $input: ReplaceCertificateInput!) {
    replaceCertificate(id: $id, input: $input) {
      id
    }
  }
`);

const RENEW = graphql(`
  mutation RenewCertificate($id: String!) {
    renewCertificate(id: $id) {
      id
    }
  }
`);

const DELETE = graphql(`
  mutation DeleteCertificate($id: String!) {
    deleteCertificate(id: $id)
  }
`);

export function NewCertificateButtons(): ReactNode {
  const owners = useOwners();
  const form = {
    defaults: { vhost: useChosenVhost() },
    submit: (input: Input<'CreateCertificateInput'>): Promise<unknown> => write(CREATE, { input }),
  };
  return (
    <>
      <FormButton
        permission="certificate:write"
        icon={ShieldPlus}
        title="Request a certificate"
        intro="An ACME authority issues it, and it is renewed by itself. Port 80 of each name must lead to this server’s streaming port."
        form={{ ...form, fields: acmeFields(owners), verb: 'Request', done: 'The authority is being asked.' }}
      >
        Request by ACME
      </FormButton>
      <FormButton
        permission="certificate:write"
        look="primary"
        icon={Upload}
        title="Upload a certificate"
        form={{ ...form, fields: uploadFields(owners), verb: 'Upload', done: 'Uploaded the certificate.' }}
      >
        Upload a certificate
      </FormButton>
    </>
  );
}

interface Props {
  readonly certificate: { id: string; names: string[]; renewsAt: string | null };
}

export function CertificateActions({ certificate: { id, names, renewsAt } }: Props): ReactNode {
  const what = `the certificate for ${names[0] ?? 'no name'}`;
  return (
    <>
      {renewsAt === null ? (
        <FormButton
          permission="certificate:write"
          look="quiet"
          icon={Upload}
          label={`Replace ${what}`}
          title={`Replace ${what}`}
          intro="New connections get the new one, and nobody is cut off."
          form={{
            fields: PEM_FIELDS,
            verb: 'Replace',
            done: 'Replaced the certificate.',
            submit: (input) => write(REPLACE, { id, input }),
          }}
        />
      ) : (
        <ActionButton
          permission="certificate:write"
          look="quiet"
          icon={RefreshCw}
          label={`Renew ${what}`}
          run={() => write(RENEW, { id })}
          done="The authority is being asked."
        />
      )}
      <DeleteButton
        permission="certificate:write"
        what={what}
        consequence="Secure connections to its names fail, unless another certificate covers them."
        run={() => write(DELETE, { id })}
      />
    </>
  );
}
