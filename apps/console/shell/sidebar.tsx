import { LogOut, Moon, Sun } from 'lucide-react';
import type { ReactNode } from 'react';
import { request, token } from '../api/client';
import { graphql } from '../api/graphql';
import logo from '../logo.svg';
import { Button } from '../ui/button';
import { href, navigate, useLocation } from './location';
import { type Route, SECTIONS } from './routes';
import { useSession } from './session';
import { switchTheme, useIsDark } from './theme';

const LOGOUT = graphql(`
  mutation Logout {
    logout
  }
`);

interface Props {
  readonly route: Route | undefined;
  /** A link was followed. */
  readonly onLeave: () => void;
  readonly children: ReactNode;
}

export function Sidebar({ route, onLeave, children }: Props): ReactNode {
  const session = useSession();
  const { parameters } = useLocation();
  const isDark = useIsDark();
  const scope = { vhost: session.vhost === null ? parameters.vhost : undefined };
  const sections = SECTIONS.map(({ title, routes }) => ({
    title,
    routes: routes.filter(({ permission }) => session.permissions.includes(permission)),
  })).filter(({ routes }) => routes.length > 0);

  return (
    <aside className="sidebar" aria-label="Sidebar">
      <Brand />
      {children}
      <nav aria-label="Pages">
        {sections.map(({ title, routes }) => (
          <div key={title}>
            <p>{title}</p>
            <ul aria-label={title}>
              {routes.map((each) => (
                <li key={each.path}>
                  <a
                    href={href(each.path, scope)}
                    aria-current={each.path === (route?.parent ?? route?.path) ? 'page' : undefined}
                    onClick={onLeave}
                  >
                    <each.icon aria-hidden />
                    {each.title}
                  </a>
                </li>
              ))}
            </ul>
          </div>
        ))}
      </nav>
      <div className="whoami">
        <a href={href('/account', scope)} onClick={onLeave} title="Your account">
          <strong>{session.username}</strong>
          <small>{session.vhost ?? session.role}</small>
        </a>
        <Button
          look="quiet"
          icon={isDark ? Sun : Moon}
          label={isDark ? 'Light theme' : 'Dark theme'}
          onClick={switchTheme}
        />
        <Button look="quiet" icon={LogOut} label="Log out" onClick={() => void logOut()} />
      </div>
    </aside>
  );
}

export function Brand(): ReactNode {
  return (
    <span className="brand">
      <img src={logo} alt="" width={28} height={28} />
      Millrace
    </span>
  );
}

/** This browser forgets the token even if the server can't be told to. */
async function logOut(): Promise<void> {
  await request(LOGOUT, {}).catch(() => undefined);
  token.set(null);
  navigate(href('/'));
}
