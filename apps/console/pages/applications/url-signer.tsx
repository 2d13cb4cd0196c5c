import { type ReactNode, useState } from 'react';
import { request } from '../../api/client';
import type { ResultOf } from '../../api/graphql';
import { Form } from '../../forms/form';
import { useCan } from '../../shell/session';
import { Card } from '../../ui/card';
import { CopyField } from '../../ui/copy-field';
import { Notice } from '../../ui/notice';
import { Time } from '../../ui/time';
import { UrlFields } from '../streams/share';
import { SIGN } from '../streams/stream';
import { signingFields } from './access-fields';
import type { Subject } from './application';

type Signed = ResultOf<typeof SIGN>['signUrls'];

export function UrlSigner(subject: Subject): ReactNode {
  const { vhost, name, secureToken } = subject.application;
  const [signed, setSigned] = useState<Signed>();
  if (!useCan('token:write') || !secureToken) return null;
  return (
    <Card title="Sign a URL" description="For a guest, or to check what your site makes.">
      <Form
        fields={signingFields(subject)}
        verb="Sign"
        submit={async (input) => {
          setSigned(undefined);
          setSigned((await request(SIGN, { vhost, application: name, input })).signUrls);
        }}
      />
      {signed && <SignedUrls {...signed} />}
    </Card>
  );
}

function SignedUrls({ path, query, expiresAt, ...urls }: Signed): ReactNode {
  return (
    <>
      <Notice tone="good">
        Signed for {path},{' '}
        {expiresAt === null ? (
          'with no end'
        ) : (
          <>
            until <Time at={expiresAt} />
          </>
        )}
        .
      </Notice>
      <UrlFields urls={urls} />
      <CopyField label="Token alone" value={query} />
    </>
  );
}
