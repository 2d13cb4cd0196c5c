import { type ReactNode, useEffect } from 'react';
import { request, token } from '../../api/client';
import { graphql, type Input } from '../../api/graphql';
import type { Fields } from '../../forms/field';
import { Form } from '../../forms/form';
import { Brand } from '../../shell/sidebar';

const LOGIN = graphql(`
  mutation Login($input: LoginInput!) {
    login(input: $input) {
      token
    }
  }
`);

const FIELDS: Fields<Input<'LoginInput'>> = [
  { kind: 'text', name: 'username', label: 'User name', isRequired: true, autoComplete: 'username' },
  { kind: 'secret', name: 'password', label: 'Password', isRequired: true, autoComplete: 'current-password' },
];

/** Stands in for whatever page the location names, which shows once the user is in. */
export function LoginPage(): ReactNode {
  useEffect(() => {
    document.title = 'Log in · Millrace';
    document.querySelector('input')?.focus();
  }, []);
  return (
    <main className="centred">
      <div className="login">
        <Brand />
        <div className="card">
          <h1>Log in</h1>
          <Form
            fields={FIELDS}
            verb="Log in"
            submit={async (input) => token.set((await request(LOGIN, { input })).login.token)}
          />
        </div>
      </div>
    </main>
  );
}
