import { Eye, ShieldCheck } from 'lucide-react';
import type { ReactNode } from 'react';
import { SLOW_MS } from '../../api/cache';
import { graphql, type ResultOf } from '../../api/graphql';
import { useChosenVhost } from '../../shell/session';
import { Badge, StateBadge } from '../../ui/badge';
import { Card } from '../../ui/card';
import { DialogButton } from '../../ui/dialog-button';
import { Empty } from '../../ui/empty';
import { daysUntil } from '../../ui/expiry';
import { Facts } from '../../ui/facts';
import { Page } from '../../ui/page';
import { PagedTable } from '../../ui/paged';
import { Time } from '../../ui/time';
import { useOwnerColumn } from '../vhosts/owner';
import { CertificateActions, NewCertificateButtons } from './certificate-actions';

const CERTIFICATES = graphql(`
  query Certificates($vhost: String, $cursor: String, $limit: Int) {
    certificates(vhost: $vhost, cursor: $cursor, limit: $limit) {
      items {
        id
        vhost
        names
        state
        issuer
        fingerprint
        expiresAt
        renewsAt
        lastError
      }
      nextCursor
    }
  }
`);

type Certificate = ResultOf<typeof CERTIFICATES>['certificates']['items'][number];

/** Time enough to buy another. */
const WARNING_DAYS = 21;
const TONES = { valid: 'good', pending: 'info', expired: 'bad' } as const;

export default function CertificatesPage(): ReactNode {
  return (
    <Page
      title="Certificates"
      description="They let encoders and players connect securely, over HTTPS and RTMPS."
      actions={<NewCertificateButtons />}
    >
      <Card>
        <PagedTable
          label="Certificates"
          query={CERTIFICATES}
          variables={{ vhost: useChosenVhost() }}
          pageOf={(result) => result.certificates}
          keyOf={({ id }) => id}
          everyMs={SLOW_MS}
          columns={[
            {
              title: 'Host names',
              kind: 'short',
              cell: ({ names }) =>
                names.map((name, at) => (
                  <div key={at}>
                    <strong>{name}</strong>
                  </div>
                )),
            },
            useOwnerColumn(),
            {
              title: 'State',
              cell: (certificate) => (
                <>
                  <State certificate={certificate} />
                  <small>{certificate.lastError}</small>
                </>
              ),
            },
            { title: 'Expires', kind: 'short', cell: ({ expiresAt }) => expiresAt !== null && <Time at={expiresAt} /> },
            {
              title: 'Renewal',
              kind: 'short',
              cell: ({ renewsAt }) => (renewsAt === null ? 'By hand' : <Time at={renewsAt} />),
            },
            {
              title: 'Actions',
              kind: 'actions',
              cell: (certificate) => (
                <>
                  <Details certificate={certificate} />
                  <CertificateActions certificate={certificate} />
                </>
              ),
            },
          ]}
          empty={
            <Empty icon={ShieldCheck} title="No certificates">
              A page that is served over HTTPS can only play streams that are too.
            </Empty>
          }
        />
      </Card>
    </Page>
  );
}

/** One that ACME renews needs nobody's attention until a renewal fails. */
function State({ certificate: { state, expiresAt, renewsAt, lastError } }: { certificate: Certificate }): ReactNode {
  if (state !== 'expired' && lastError !== null) {
    return <Badge tone="bad">{state === 'pending' ? 'Not issued' : 'Renewal failed'}</Badge>;
  }
  if (state === 'valid' && renewsAt === null && expiresAt !== null && daysUntil(expiresAt) < WARNING_DAYS) {
    return <Badge tone="warn">Expires soon</Badge>;
  }
  return <StateBadge state={state} tones={TONES} />;
}

function Details({ certificate: { names, issuer, fingerprint } }: { certificate: Certificate }): ReactNode {
  if (fingerprint === null) return null;
  const items = { 'Host names': names.join(', '), Issuer: issuer, 'SHA-256 fingerprint': <code>{fingerprint}</code> };
  return (
    <DialogButton
      look="quiet"
      icon={Eye}
      label={`Details of the certificate for ${names[0] ?? 'no name'}`}
      title="Certificate"
      content={<Facts items={items} />}
    />
  );
}
