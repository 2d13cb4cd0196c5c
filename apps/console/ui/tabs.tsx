import type { ReactNode } from 'react';
import { here, useLocation } from '../shell/location';

export interface Tab {
  readonly id: string;
  readonly title: string;
  readonly content: ReactNode;
}

/** Links, so that each tab has a URL. The first is shown when the location names none. */
export function Tabs({ tabs }: { tabs: readonly Tab[] }): ReactNode {
  const { parameters } = useLocation();
  const shown = tabs.find(({ id }) => id === parameters.tab) ?? tabs[0];
  return (
    <>
      <nav className="tabs" aria-label="Sections">
        {tabs.map(({ id, title }) => (
          <a key={id} href={here({ tab: id })} aria-current={id === shown?.id ? 'page' : undefined}>
            {title}
          </a>
        ))}
      </nav>
      <div key={shown?.id} className="stack">
        {shown?.content}
      </div>
    </>
  );
}
