import { Menu, SearchX, Server, X } from 'lucide-react';
import { type ReactNode, Suspense, useRef, useState } from 'react';
import { DEFAULT_VHOST, useVhostNames } from '../api/names';
import { Button, LinkButton } from '../ui/button';
import { Empty } from '../ui/empty';
import { Load, Loading } from '../ui/load';
import { Page } from '../ui/page';
import { Boundary } from './boundary';
import { href, useLocation } from './location';
import { type Route, ROUTES } from './routes';
import { useSession, VhostContext } from './session';
import { Brand, Sidebar } from './sidebar';
import { VhostPicker } from './vhost-picker';

/** What is around every page. It finds the page for the location, and the vhost for the page. */
export function Frame(): ReactNode {
  const session = useSession();
  const { path, parameters } = useLocation();
  const vhosts = useVhostNames();
  const main = useRef<HTMLElement>(null);
  const [isMenuOpen, setMenuOpen] = useState(false);

  const route = ROUTES.find((each) => each.path === path && session.permissions.includes(each.permission));
  const names = vhosts.data?.map(({ name }) => name) ?? [];
  const usual = route?.scope === 'vhost' ? (names.includes(DEFAULT_VHOST) ? DEFAULT_VHOST : names[0]) : undefined;
  const vhost = session.vhost ?? parameters.vhost ?? usual;

  return (
    <div className="frame" data-menu-open={isMenuOpen || undefined}>
      <button type="button" className="skip" onClick={() => main.current?.focus()}>
        Skip to the content
      </button>
      <header className="phone-bar">
        <Brand />
        <Button
          icon={isMenuOpen ? X : Menu}
          label="Menu"
          look="quiet"
          aria-expanded={isMenuOpen}
          onClick={() => setMenuOpen(!isMenuOpen)}
        />
      </header>
      <Sidebar route={route} onLeave={() => setMenuOpen(false)}>
        {session.vhost === null && <VhostPicker names={names} route={route} vhost={vhost} />}
      </Sidebar>
      <main ref={main} tabIndex={-1}>
        <VhostContext value={route?.scope === 'server' ? undefined : vhost}>
          <Boundary key={`${path} ${vhost ?? ''}`}>
            <Suspense fallback={<Loading />}>
              {route?.scope === 'vhost' && vhost === undefined ? (
                <Load from={vhosts}>{() => <NoVhost />}</Load>
              ) : (
                <Routed route={route} />
              )}
            </Suspense>
          </Boundary>
        </VhostContext>
      </main>
    </div>
  );
}

function Routed({ route }: { route: Route | undefined }): ReactNode {
  if (route) return <route.page />;
  return (
    <Page title="Not found">
      <Empty
        icon={SearchX}
        title="There is no such page"
        action={<LinkButton to={href('/overview')}>Overview</LinkButton>}
      >
        The link may be old, or meant for another role.
      </Empty>
    </Page>
  );
}

function NoVhost(): ReactNode {
  return (
    <Page title="No vhost">
      <Empty icon={Server} title="There is no vhost yet" action={<LinkButton to={href('/vhosts')}>Vhosts</LinkButton>}>
        Applications and their files belong to a vhost.
      </Empty>
    </Page>
  );
}
