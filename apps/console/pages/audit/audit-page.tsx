import type { ReactNode } from 'react';

export default function Unbuilt(): ReactNode {
  return null;
}
