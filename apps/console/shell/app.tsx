import { type ReactNode, useSyncExternalStore } from 'react';
import { useRead } from '../api/cache';
import { token } from '../api/client';
import { graphql } from '../api/graphql';
import { LoginPage } from '../pages/login/login-page';
import { Load } from '../ui/load';
import { Toasts } from '../ui/toast';
import { Frame } from './frame';
import { SessionContext } from './session';

const ME = graphql(`
  query Me {
    me {
      username
      role
      vhost
    }
    permissions
  }
`);

/** So that a change of role, or the token's end, shows on a page that reads nothing else. */
const RECHECK_MS = 60_000;

export function App(): ReactNode {
  const held = useSyncExternalStore(token.subscribe, token.get);
  return (
    <>
      {held === null ? <LoginPage /> : <LoggedIn key={held} />}
      <Toasts />
    </>
  );
}

function LoggedIn(): ReactNode {
  const reading = useRead(ME, {}, { everyMs: RECHECK_MS });
  if (!reading.data) {
    return (
      <main className="centred">
        <Load from={reading}>{() => null}</Load>
      </main>
    );
  }
  return (
    <SessionContext value={{ ...reading.data.me, permissions: reading.data.permissions }}>
      <Frame />
    </SessionContext>
  );
}
