import { Component, type ReactNode } from 'react';
import { messageOf } from '../api/api-error';
import { Button } from '../ui/button';
import { Notice } from '../ui/notice';
import { Page } from '../ui/page';

/** Keeps a page's fault to that page. The usual one is a script that an upgrade of the server has replaced. */
export class Boundary extends Component<{ children: ReactNode }, { fault?: string }> {
  override state: { fault?: string } = {};

  static getDerivedStateFromError(error: unknown): { fault: string } {
    return { fault: messageOf(error) };
  }

  override render(): ReactNode {
    if (this.state.fault === undefined) return this.props.children;
    return (
      <Page title="This page cannot be shown">
        <Notice tone="bad" action={<Button onClick={() => location.reload()}>Reload</Button>}>
          The server may have been upgraded, or be out of reach. {this.state.fault}
        </Notice>
      </Page>
    );
  }
}
