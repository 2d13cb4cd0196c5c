import { type ReactNode, useState } from 'react';
import { ApiError } from '../../api/api-error';
import { useRead } from '../../api/cache';
import { Form } from '../../forms/form';
import { useCan } from '../../shell/session';
import { Load } from '../../ui/load';
import { Notice } from '../../ui/notice';
import { withQuery } from '../../ui/player';
import { Time } from '../../ui/time';
import { URL_NAMES, type Urls } from './share';
import { SIGN, STREAM_URLS } from './stream';

interface Props {
  readonly vhost: string;
  readonly application: string;
  readonly stream: string;
  readonly instance?: string;
  readonly urls: Urls;
  readonly children: (urls: Urls) => ReactNode;
}

/** Hands on URLs that play: as they are, or with a token where the application needs one. */
export function Signed(props: Props): ReactNode {
  const { vhost, application, stream, instance, urls, children } = props;
  const reading = useRead(STREAM_URLS, { vhost, application, stream, instance });
  const maySign = useCan('token:write');
  return (
    <Load from={reading}>
      {({ streamUrls }) => {
        if (!streamUrls.needsToken) return children(urls);
        return maySign ? (
          <WithToken {...props} />
        ) : (
          <Notice>Playing this needs a token, which your role cannot make.</Notice>
        );
      }}
    </Load>
  );
}

function WithToken({ vhost, application, stream, instance, urls, children }: Props): ReactNode {
  const [clientAddress, setClientAddress] = useState<string>();
  const reading = useRead(SIGN, { vhost, application, input: { stream, instance, clientAddress } }, { isSteady: true });
  if (reading.error instanceof ApiError && reading.error.errors.some(({ field }) => field === 'clientAddress')) {
    const help = 'This application ties each token to one viewer’s IP address.';
    return (
      <>
        {clientAddress !== undefined && <Notice tone="bad">{clientAddress} is not an IP address.</Notice>}
        <Form<{ address: string }>
          fields={[{ kind: 'text', name: 'address', label: 'Viewer’s address', help, isRequired: true }]}
          verb="Make a token"
          submit={({ address }) => Promise.resolve(setClientAddress(address))}
        />
      </>
    );
  }
  return (
    <Load from={reading}>
      {({ signUrls }) => (
        <>
          {children(withQueriesOf(urls, signUrls))}
          {signUrls.expiresAt !== null && (
            <small>
              Signed with a token that lets viewers start until <Time at={signUrls.expiresAt} />.
            </small>
          )}
        </>
      )}
    </Load>
  );
}

/** A plain URL's own query, such as `DVR`, is not part of what is signed. */
function withQueriesOf(plain: Urls, signed: Urls): Urls {
  return Object.fromEntries(
    URL_NAMES.map((name) => {
      const [before, after] = [plain[name], signed[name]];
      return [name, before && after ? withQuery(after, before.split('?').slice(1)) : null];
    }),
  );
}
