import { ChevronLeft } from 'lucide-react';
import { type ReactNode, useEffect, useRef } from 'react';

interface PageProps {
  readonly title: string;
  readonly badge?: ReactNode;
  readonly description?: ReactNode;
  readonly back?: { readonly title: string; readonly to: string };
  readonly actions?: ReactNode;
  readonly children: ReactNode;
}

export function Page({ title, badge, description, back, actions, children }: PageProps): ReactNode {
  const heading = useRef<HTMLHeadingElement>(null);
  useEffect(() => {
    document.title = `${title} · Millrace`;
  }, [title]);
  // As a new document would: at the top, and announced by a screen reader.
  useEffect(() => {
    scrollTo(0, 0);
    if (!document.activeElement?.matches('select')) heading.current?.focus({ preventScroll: true });
  }, []);

  return (
    <div className="page">
      <div className="page-head">
        <div>
          {back && (
            <a className="back" href={back.to}>
              <ChevronLeft aria-hidden />
              {back.title}
            </a>
          )}
          <div className="row">
            <h1 ref={heading} tabIndex={-1}>
              {title}
            </h1>
            {badge}
          </div>
          {description && <p>{description}</p>}
        </div>
        <div className="row">{actions}</div>
      </div>
      {children}
    </div>
  );
}
