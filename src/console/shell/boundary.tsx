import { Component, type ReactNode } from 'react';
import { Button } from '../ui/button.tsx';
import { Page } from '../ui/page.tsx';
import { Notice } from '../ui/states.tsx';

/** Keeps the menu working when a page breaks. */
export class Boundary extends Component<{ children: ReactNode }, { error?: Error }> {
  override state: { error?: Error } = {};

  static getDerivedStateFromError(error: Error) {
    return { error };
  }

  override render(): ReactNode {
    const { error } = this.state;
    if (!error) return this.props.children;
    return (
      <Page title="This page cannot be shown">
        <Notice tone="bad" action={<Button onClick={() => location.reload()}>Reload</Button>}>
          {error.message}
        </Notice>
      </Page>
    );
  }
}
